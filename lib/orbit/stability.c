/* The multipliers of a periodic orbit. Those of the absent variables come from putting each in, too
 * rare for the others to feel. */
#include "numerics/lu.h"
#include "orbit/return_map.h"

/* A callback cannot take logarithms, so this leaves room for it to shrink. */
static const double INOCULUM = 1e-140;

/* In one leg it must grow by less than the first, to stay rare, and should shrink by less than the
 * second. */
static const double MOST_GROWTH = 1e80;
static const double MOST_SHRINKING = 1e-100;

enum { FIRST_CUTS = 4, CUTS_TO_SHRINK = 64, MOST_CUTS = 4096 };

/* The relative error of a leg's matrix, if that comes from runs. */
static const double NOISE = 1e-8;

static bool inoculate_leg(struct return_map *map, size_t index, double *matrix) {
    const struct face *face = &map->face;
    const size_t count = face->absent_count;
    if (map->kind == RETURN_BY_STEPS) {
        const double *slopes = slopes_of_step(map, index);
        for (size_t k = 0; k < count * count; k++) {
            matrix[k] = slopes[face->absent[k / count] * map->n + face->absent[k % count]];
        }
        return true;
    }
    for (size_t column = 0; column < count; column++) {
        memcpy(map->work, leg_at(map, index).point, map->n * sizeof *map->work);
        map->work[face->absent[column]] = INOCULUM;
        if (!run_leg(map, index, map->work)) {
            return false;
        }
        for (size_t row = 0; row < count; row++) {
            matrix[row * count + column] = map->work[face->absent[row]] / INOCULUM;
        }
    }
    return true;
}

static bool inoculate_legs(struct return_map *map) {
    const size_t size = map->face.absent_count * map->face.absent_count;
    bool going = RESERVE(map->arena, map->legs.across, map->legs.count * size + 1);
    for (size_t k = 0; k < map->legs.count && going; k++) {
        going = inoculate_leg(map, k, map->legs.across.items + k * size);
    }
    return going;
}

/* A pulse may wipe a variable out, however short the leg. */
static bool legs_are_too_long(const struct return_map *map) {
    const size_t count = map->face.absent_count;
    bool too_long = false;
    for (size_t k = 0; k < map->legs.count * count && map->kind != RETURN_BY_STEPS; k++) {
        const double *column = map->legs.across.items + k / count * count * count + k % count;
        double largest = 0;
        for (size_t row = 0; row < count; row++) {
            largest = greater(largest, fabs(column[row * count]));
        }
        too_long |=
            largest > MOST_GROWTH || (largest < MOST_SHRINKING && map->legs.least < CUTS_TO_SHRINK);
    }
    return too_long;
}

bool linearise_across(struct return_map *map) {
    double point[LARGEST_RETURN_MAP + 1];
    memcpy(point, leg_at(map, 0).point, (map->n + 1) * sizeof *point);
    while (inoculate_legs(map)) {
        if (!legs_are_too_long(map)) {
            return true;
        }
        if (map->legs.least >= MOST_CUTS) {
            return false;
        }
        map->legs.least = size_max(FIRST_CUTS * map->legs.least, FIRST_CUTS);
        if (!follow_return(map, point)) {
            return false;
        }
    }
    return false;
}

static bool solve_reduced(struct return_map *map, size_t size, struct multiplier *multipliers) {
    const struct matrix_chain chain = {size, map->legs.count, map->legs.reduced.items,
                                       map->kind == RETURN_BY_STEPS ? 0 : NOISE};
    ecoepi_error cause;
    return return_map_note(map, chain_multipliers(chain, multipliers, &cause), &cause);
}

bool find_invasions(struct return_map *map, const size_t *group, size_t count,
                    struct multiplier *multipliers) {
    const size_t all = map->face.absent_count;
    if (!RESERVE(map->arena, map->legs.reduced, map->legs.count * count * count + 1)) {
        return false;
    }
    double *entry = map->legs.reduced.items;
    for (size_t k = 0; k < map->legs.count * count * count; k++) {
        const size_t row = k / count % count;
        const size_t column = k % count;
        const double *matrix = map->legs.across.items + k / (count * count) * all * all;
        *entry++ = group ? matrix[group[row] * all + group[column]] : matrix[row * all + column];
    }
    return solve_reduced(map, count, multipliers);
}

/* An orthonormal basis that starts with the gradients of the totals and the direction of a flow. */
static void find_basis(const struct return_map *map, size_t index, double *basis) {
    const struct face *face = &map->face;
    const struct leg leg = leg_at(map, index);
    const size_t d = face->present;
    size_t count = 0;
    for (; count < d - map->multiplier_count; count++) {
        for (size_t k = 0; k < d; k++) {
            const size_t i = face->unknowns[k];
            basis[count * d + k] = count < face->total_count ? face->weights[count * map->n + i] *
                                                                   plain_unit(map, leg.point, i)
                                                             : leg.velocity[i] / map->scale[i];
        }
        (void)orthonormalise_against(d, basis, count, basis + count * d, NULL, 0);
    }
    for (; count < d; count++) {
        extend_basis(d, basis, count);
    }
}

static void reduce_leg(struct return_map *map, size_t index, double *reduced) {
    const size_t d = map->face.present;
    const size_t m = map->multiplier_count;
    const double *matrix = map->legs.within.items + index * d * d;
    double *image = map->work;
    double *from = image + d;
    double *to = from + d * d;
    find_basis(map, index, from);
    find_basis(map, (index + 1) % map->legs.count, to);
    for (size_t column = 0; column < m; column++) {
        for (size_t i = 0; i < d; i++) {
            image[i] = dot_product(d, matrix + i * d, from + (d - m + column) * d);
        }
        for (size_t row = 0; row < m; row++) {
            reduced[row * m + column] = dot_product(d, to + (d - m + row) * d, image);
        }
    }
}

bool find_multipliers(struct return_map *map) {
    const struct face *face = &map->face;
    const size_t held = face->total_count + (map->kind == RETURN_BY_FLOW);
    if (held > face->present) {
        return false;
    }
    const size_t m = map->multiplier_count = face->present - held;
    if (!RESERVE(map->arena, map->legs.reduced, map->legs.count * m * m + 1)) {
        return false;
    }
    for (size_t k = 0; k < map->legs.count; k++) {
        reduce_leg(map, k, map->legs.reduced.items + k * m * m);
    }
    return solve_reduced(map, m, map->multipliers) && linearise_across(map) &&
           find_invasions(map, NULL, face->absent_count, map->invasions);
}
