/* The diagrams of `generalist` beside AUTO-07p. AUTO is handed a start, follows the interior branch
 * alone, and gets the fastest of many settings that is as accurate as we must be. Its own clock is
 * read, so that neither its compilation nor its start counts. */
#include "bench.h"

#include <unistd.h>

#define FOLDER BUILD_DIRECTORY "/tests/bench/auto"

enum { MOST_POINTS = 4, HOPF_TYPE = 3 };

struct target {
    double b, tolerance;
};

static const struct diagram {
    double a, c, q, e, low, high;
    int cycle_branches;
    struct target targets[MOST_POINTS]; /* of cycles: a fold, or where a branch ends */
} DIAGRAMS[] = {{100, 1, 0.9, 0.5, 10, 100, 1, {{0, 0}}},
                {100, 1, 0.1, 0.5, 15, 25, 1, {{21.0140064, 1e-7}}},
                {80,
                 0.7,
                 0.6,
                 0.1,
                 3.5,
                 4.6,
                 2,
                 {{4.127248638, 1e-7}, {4.12428382, 1e-7}, {4.375099248, 1e-7}}}};

struct settings {
    int intervals;
    double longest_step, longest_period;
};

struct findings {
    double seconds;
    int hopf_labels[MOST_POINTS], hopf_count;
    bool met[MOST_POINTS];
    int cycles;
};

static void read_results(const struct diagram *diagram, struct findings *found) {
    char line[512];
    FILE *file = fopen(FOLDER "/fort.7", "r");
    while (file && fgets(line, sizeof line, file)) {
        double fields[5];
        char *at = line;
        for (int k = 0; k < 5; k++) {
            fields[k] = strtod(at, &at);
        }
        found->cycles += fields[0] < 0;
        if (fields[0] > 0 && fields[2] == HOPF_TYPE && found->hopf_count < MOST_POINTS) {
            found->hopf_labels[found->hopf_count++] = (int)fields[3];
        }
        for (int k = 0; k < MOST_POINTS && fields[0] < 0 && fields[3] > 0; k++) {
            found->met[k] |=
                fabs(fields[4] / diagram->targets[k].b - 1) < diagram->targets[k].tolerance;
        }
    }
    require(file && fclose(file) == 0, "AUTO wrote nothing");
    file = fopen(FOLDER "/log", "r");
    while (file && fgets(line, sizeof line, file)) {
        found->seconds += strstr(line, "Total Time") ? strtod(strstr(line, "Time") + 4, NULL) : 0;
    }
    require(file && fclose(file) == 0, "AUTO wrote no log");
}

static void run_auto(const struct diagram *diagram, const char *constants, struct findings *found) {
    FILE *file = fopen(FOLDER "/fort.2", "w");
    require(file != NULL, "cannot write AUTO's constants");
    (void)fprintf(
        file,
        "NDIM=2, NPAR=12, JAC=1, ILP=1, ISW=1, NMX=1000, NPR=1000, IID=0, MXBF=0, IADS=1\n"
        "EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, DS=0.05, DSMIN=1e-8\n%s\n",
        constants);
    require(fclose(file) == 0 &&
                shell("cd " FOLDER " && OMP_NUM_THREADS=1 ./generalist > log 2>&1"),
            "AUTO failed");
    read_results(diagram, found);
}

/* Infinite if a point is missed, or a branch has too few points to draw. */
static double time_auto(const struct diagram *diagram, const double *start,
                        struct settings settings) {
    char constants[512];
    struct findings found = {0};
    (void)snprintf(constants, sizeof constants,
                   "IPS=1, IRS=0, ICP=[1], ISP=2, DSMAX=%g, UZSTOP={1:%g}\n"
                   "U={1:%.15g, 2:%.15g}, PAR={1:%g, 2:%g, 3:%g, 4:%g, 5:%g}",
                   (diagram->high - diagram->low) / 10, diagram->high, start[0], start[1],
                   diagram->low, diagram->a, diagram->c, diagram->q, diagram->e);
    run_auto(diagram, constants, &found);
    bool right = found.hopf_count >= diagram->cycle_branches &&
                 shell("cp " FOLDER "/fort.8 " FOLDER "/fort.3");
    for (int k = 0; right && k < diagram->cycle_branches; k++) {
        (void)snprintf(constants, sizeof constants,
                       "IPS=2, IRS=%d, ICP=[1,11], ISP=2, NTST=%d, NCOL=4, IAD=3, DSMAX=%g\n"
                       "UZSTOP={11:%g}",
                       found.hopf_labels[k], settings.intervals, settings.longest_step,
                       settings.longest_period);
        if (diagram->targets[0].b == 0) {
            (void)snprintf(strstr(constants, "UZSTOP"), 40, "UZSTOP={1:73.43}");
        }
        run_auto(diagram, constants, &found);
    }
    for (int k = 0; k < MOST_POINTS; k++) {
        right &= found.met[k] || diagram->targets[k].b == 0;
    }
    return right && found.cycles >= 25 ? found.seconds : INFINITY;
}

static double time_ours(const ecoepi_model *model, const struct diagram *diagram) {
    const ecoepi_diagram_options options = {.size = sizeof options, .cycles = true};
    const ecoepi_range range = {"b", diagram->low, diagram->high, 0};
    ecoepi_diagram *found = NULL;
    const double start = seconds();
    check(ecoepi_diagram_find(model, &range, 1, &options, &found, &error));
    const double taken = seconds() - start;
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(found);
    for (const struct target *target = diagram->targets; target->b > 0; target++) {
        bool met = false;
        for (size_t k = 0; k < summary->bifurcation_count; k++) {
            met |= fabs(summary->bifurcations[k].parameters[0] / target->b - 1) < target->tolerance;
        }
        require(met, "a point of the diagram is missing");
    }
    ecoepi_diagram_free(found);
    return taken;
}

static void compare(const struct diagram *diagram) {
    static const int intervals[] = {10, 15, 20, 30, 40, 60};
    static const double periods[] = {300, 500, 1000, 2000};
    const char *const names[] = {"a", "c", "q", "e", "b"};
    const double values[] = {diagram->a, diagram->c, diagram->q, diagram->e, diagram->low};
    ecoepi_model *model = NULL;
    ecoepi_equilibria *starts = NULL;
    check(ecoepi_model_load("generalist", &model, &error));
    for (int k = 0; k < 5; k++) {
        check(ecoepi_model_set(model, names[k], values[k], &error));
    }
    check(ecoepi_equilibria_find(model, NULL, &starts, &error));
    const double *start = ecoepi_equilibria_get(starts, ecoepi_equilibria_count(starts) - 1)->state;
    struct settings best = {0};
    double least = INFINITY;
    for (int k = 0; k < 6 * 4 * 4; k++) {
        const struct settings settings = {intervals[k % 6], 0.5 * (1 << (k / 6 % 4)),
                                          periods[k / 24]};
        const double taken = time_auto(diagram, start, settings);
        best = taken < least ? settings : best;
        least = fmin(least, taken);
    }
    require(isfinite(least), "no setting of AUTO is accurate enough");
    double theirs[ROUNDS];
    double ours[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        theirs[round] = time_auto(diagram, start, best);
        ours[round] = time_ours(model, diagram);
    }
    printf("q = %-4g %6.2f ms; AUTO with NTST=%d DSMAX=%g %6.2f ms", diagram->q, 1e3 * median(ours),
           best.intervals, best.longest_step, 1e3 * median(theirs));
    print_ratio(theirs, ours);
    printf("\n");
    ecoepi_equilibria_free(starts);
    ecoepi_model_free(model);
}

int main(void) {
    printf("Bifurcation diagrams of generalist with cycles, beside AUTO-07p\n");
    if (access("/usr/lib/auto-07p/lib/main.o", R_OK) != 0 ||
        !shell("mkdir -p " FOLDER " && gfortran -O2 -fopenmp tests/bench/peers/generalist.f90 "
               "/usr/lib/auto-07p/lib/*.o -o " FOLDER "/generalist")) {
        printf("skipped: install auto-07p and gfortran\n");
        return 0;
    }
    for (size_t k = 0; k < sizeof DIAGRAMS / sizeof *DIAGRAMS; k++) {
        compare(&DIAGRAMS[k]);
    }
    return 0;
}
