/* Snapshots of a run, as a space-time plot or an animation. When the film is full every other
 * snapshot is dropped, so its memory is bounded. */
#include "platform/float_mode.h"
#include "plot/figures.h"
#include "plot/snapshot.h"
#include "report/words.h"
#include "space/space.h"

enum {
    MOST_SNAPSHOTS = 512,
    FILM_VALUES = 1 << 24,
    FILM_SIDE = 200,
    FRAME_PIXELS = 400,
    MOST_FRAMES = 128,
    TIME_PIXELS = 400
};

struct ecoepi_film {
    struct arena arena;
    ecoepi_model *model; /* lends the names */
    struct scene scene;
    size_t count, capacity, offered, stride;
    struct snapshot snapshots[MOST_SNAPSHOTS + 1]; /* the newest may be one that is not kept */
    size_t shown;
};

ecoepi_status ecoepi_film_create(const ecoepi_space *space, ecoepi_film **film,
                                 ecoepi_error *error) {
    REQUIRE(film, error);
    *film = NULL;
    REQUIRE(space, error);
    ecoepi_film *made = NEW_HANDLE(ecoepi_film);
    const ecoepi_status status =
        made ? ecoepi_model_copy(space->model, &made->model, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_film_free(made);
        return status;
    }
    made->scene = scene_of(space, FILM_SIDE);
    made->capacity = size_min(MOST_SNAPSHOTS, FILM_VALUES / (made->scene.count * made->scene.width *
                                                             made->scene.height)) /
                     2 * 2;
    made->stride = 1;
    *film = made;
    return ECOEPI_OK;
}

static void thin_out(ecoepi_film *film) {
    for (size_t k = 1; 2 * k < film->count; k++) {
        const struct snapshot dropped = film->snapshots[k];
        film->snapshots[k] = film->snapshots[2 * k];
        film->snapshots[2 * k] = dropped;
    }
    film->count /= 2;
    film->stride *= 2;
}

ecoepi_status ecoepi_film_add(ecoepi_film *film, const ecoepi_space *space, ecoepi_error *error) {
    REQUIRE(film, error);
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    struct scene *scene = &film->scene;
    if (space->model->definition != film->model->definition ||
        space->summary.columns != scene->cells[0] || space->summary.rows != scene->cells[1]) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the film was made for another model or grid");
    }
    if (film->count == film->capacity) {
        thin_out(film);
        film->shown = film->count;
    }
    struct snapshot *snapshot = &film->snapshots[film->count];
    if (!snapshot->values) {
        snapshot->values = NEW(&film->arena, double, scene->count * scene->width * scene->height);
    }
    TRY(snapshot->values ? ECOEPI_OK : OUT_OF_MEMORY(error));
    take_snapshot(space, scene, snapshot);
    film->shown = film->count + 1;
    film->count += film->offered++ % film->stride == 0;
    return ECOEPI_OK;
}

static ecoepi_status check_film(const ecoepi_film *film, ecoepi_error *error) {
    if (film->shown < 2 || !(film->snapshots[film->shown - 1].time > film->snapshots[0].time)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a film needs snapshots at two times at least");
    }
    return ECOEPI_OK;
}

/* Each row of pixels is interpolated between the snapshots around its time. */
static void fill_history(const ecoepi_film *film, size_t variable, struct axis time,
                         double *values) {
    const struct scene *scene = &film->scene;
    const size_t start = (variable * scene->height + scene->height / 2) * scene->width;
    const struct snapshot *next = film->snapshots + 1;
    for (size_t row = 0; row < TIME_PIXELS; row++) {
        const double t = time.low + ((double)row + 0.5) * (time.high - time.low) / TIME_PIXELS;
        while (next->time < t && next + 1 < film->snapshots + film->shown) {
            next++;
        }
        const double share = (t - next[-1].time) / (next->time - next[-1].time);
        for (size_t k = 0; k < scene->width; k++) {
            values[row * scene->width + k] =
                (1 - share) * next[-1].values[start + k] + share * next->values[start + k];
        }
    }
}

ecoepi_status draw_history(struct canvas *canvas, const ecoepi_film *film, ecoepi_error *error) {
    TRY(check_film(film, error));
    const struct scene *scene = &film->scene;
    const struct axis time =
        axis_between("t", film->snapshots[0].time, film->snapshots[film->shown - 1].time);
    struct choice chosen;
    TRY(choose_names(canvas, film->model->summary.variable_names, scene->count, SIZE_MAX, &chosen,
                     error));
    double *values = NEW(canvas->arena, double, scene->width *TIME_PIXELS);
    for (size_t k = 0; values && k < chosen.count; k++) {
        const size_t i = chosen.indices[k];
        const struct chart chart = {
            canvas,
            chart_layout(canvas, (struct point){chosen.count > 1 ? 400 : 600, TIME_PIXELS},
                         chosen.count, 3 - (chosen.count == 4), k),
            scene->x,
            time,
            {0}};
        struct axis scale = scene->values[i];
        struct text title = {.arena = canvas->arena};
        text_printf(&title, scene->dimensions == 2 ? "%s: %s along the middle" : "%s: %s",
                    scene->title, scale.label);
        axis_pad(&scale, 0);

        fill_history(film, i, time, values);
        draw_heat_map(chart, text_string(&title), values, scene->width, TIME_PIXELS, scale);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_film_plot(const ecoepi_film *film, const char *path, ecoepi_error *error) {
    PLOT_AS(film, film, path, error);
}

ecoepi_status ecoepi_film_check_path(const char *path, ecoepi_error *error) {
    REQUIRE(path, error);
    if (!ends_with_ignoring_case(path, ".png") && !ends_with_ignoring_case(path, ".apng")) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "an animation's name must end in .png or .apng, unlike '%.300s'", path);
    }
    return ecoepi_output_check_path(path, error);
}

ecoepi_status ecoepi_film_animate(const ecoepi_film *film, const char *path, ecoepi_error *error) {
    REQUIRE(film, error);
    TRY(ecoepi_film_check_path(path, error));
    TRY(check_film(film, error));
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    const size_t stride = 1 + (film->shown - 1) / MOST_FRAMES;
    const size_t frames = 1 + (film->shown + stride - 2) / stride;
    for (size_t k = 0; k < frames && !arena.failed; k++) {
        SCRATCH_ARENA(scratch);
        struct canvas canvas = {.arena = &scratch};
        draw_snapshot(&canvas, &film->scene, film->snapshots[size_min(k * stride, film->shown - 1)],
                      FRAME_PIXELS);
        const struct image image =
            scratch.failed ? (struct image){0} : canvas_to_image(&canvas, &scratch);
        if (!scratch.failed) {
            png_encode_frame(image, k, frames, &contents);
        }
        arena.failed |= scratch.failed;
    }
    return file_write(path, &contents, error);
}

void ecoepi_film_free(ecoepi_film *film) {
    if (film) {
        ecoepi_model_free(film->model);
        arena_free(film->arena);
    }
}
