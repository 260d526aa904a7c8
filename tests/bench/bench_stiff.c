/* Stiff problems beside CVODE and LSODA at equal error, and stiff networks as they grow.
 *
 * The error is the largest relative one of any variable in eight rows. Each side goes down a ladder
 * of tolerances, the peers with three ratios of atol to rtol, and counts with its fastest run from
 * which on the error is met. The reference is our own tightest run, which the peers must meet. */
#include "bench.h"
#include "peers/stiff.h"

#define PEERS BUILD_DIRECTORY "/tests/bench/stiff"

enum { RUNGS = 45, CVODE = 0, LSODA, OURS, SIDES, VALUES = STIFF_ROWS * MOST_STIFF_VARIABLES };

static const double ATOL_RATIOS[] = {1e-4, 1e-9, 1e-14};
static const double ERRORS[] = {1e-6, 1e-10};

struct result {
    double steps, time, rows[VALUES];
};

static double tolerance_of(size_t rung) {
    return pow(10, -3 - (double)rung / 4);
}

static struct result solve(const ecoepi_model *model, size_t which, double rtol) {
    const struct stiff_problem *problem = &STIFF_PROBLEMS[which];
    double times[STIFF_ROWS];
    list_stiff_rows(problem, times);
    const ecoepi_solve_options options = {
        .size = sizeof options, .rtol = rtol, .times = times, .time_count = STIFF_ROWS};
    struct result result = {.time = INFINITY};
    for (int run = 0; run < STIFF_REPEATS; run++) {
        ecoepi_trajectory *trajectory = NULL;
        const double start = cpu_seconds();
        check(ecoepi_trajectory_solve(model, problem->until, &options, &trajectory, &error));
        const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
        result.steps = (double)summary->work.steps;
        memcpy(result.rows, summary->rows.states, STIFF_ROWS * problem->n * sizeof(double));
        ecoepi_trajectory_free(trajectory);
        result.time = fmin(result.time, cpu_seconds() - start);
    }
    return result;
}

/* False if the peers are not installed. */
static bool ask_peer(int peer, size_t which, double ratio, struct result *ladder) {
    /* NOLINTNEXTLINE(cert-env33-c) */
    FILE *questions = popen(
        "/usr/bin/python3 tests/bench/peers/stiff.py " PEERS ".so " PEERS ".txt > /dev/null", "w");
    for (size_t rung = 0; questions && rung < RUNGS; rung++) {
        (void)fprintf(questions, "%d %zu %.17g %.17g\n", peer, which, tolerance_of(rung),
                      ratio * tolerance_of(rung));
    }
    FILE *answers = questions && pclose(questions) == 0 ? fopen(PEERS ".txt", "r") : NULL;
    char line[4096];
    for (size_t rung = 0; answers && rung < RUNGS && fgets(line, sizeof line, answers); rung++) {
        char *next = line;
        ladder[rung].steps = strtod(next, &next);
        ladder[rung].time = strtod(next, &next);
        for (size_t k = 0; k < STIFF_ROWS * STIFF_PROBLEMS[which].n; k++) {
            ladder[rung].rows[k] = strtod(next, &next);
        }
    }
    return answers && fclose(answers) == 0;
}

static bool meets(const struct result *result, const struct result *reference, double allowed) {
    bool met = result->steps > 0;
    for (size_t k = 0; k < VALUES; k++) {
        met &= fabs(result->rows[k] - reference->rows[k]) <= allowed * fabs(reference->rows[k]);
    }
    return met;
}

/* A run counts if the next three tolerances meet the error too, so that luck does not. */
static void keep_fastest(const struct result *ladder, const struct result *reference,
                         struct result *fastest) {
    for (size_t e = 0; e < sizeof ERRORS / sizeof *ERRORS; e++) {
        for (size_t rung = 0; rung < RUNGS; rung++) {
            bool met = true;
            for (size_t k = rung; k < rung + 4 && k < RUNGS; k++) {
                met &= meets(&ladder[k], reference, ERRORS[e]);
            }
            if (met && (fastest[e].steps == 0 || ladder[rung].time < fastest[e].time)) {
                fastest[e] = ladder[rung];
            }
        }
    }
}

static void compare(size_t which, bool has_peers) {
    static struct result ladder[RUNGS];
    struct result fastest[SIDES][2] = {0};
    ecoepi_model *model = NULL;
    check(ecoepi_model_parse(STIFF_PROBLEMS[which].text, &model, &error));
    const struct result reference = solve(model, which, 1e-14);
    for (size_t r = 0; r < sizeof ATOL_RATIOS / sizeof *ATOL_RATIOS; r++) {
        for (int side = has_peers ? CVODE : OURS; side < SIDES; side++) {
            memset(ladder, 0, sizeof ladder);
            for (size_t rung = 0; side == OURS && rung < RUNGS; rung++) {
                ladder[rung] = solve(model, which, tolerance_of(rung));
            }
            if (side == OURS || ask_peer(side, which, ATOL_RATIOS[r], ladder)) {
                keep_fastest(ladder, &reference, fastest[side]);
            }
        }
    }
    for (size_t e = 0; e < sizeof ERRORS / sizeof *ERRORS; e++) {
        const struct result *ours = &fastest[OURS][e];
        printf("  %-22s %6.0e %7.0f us %5.0f", STIFF_PROBLEMS[which].name, ERRORS[e],
               1e6 * ours->time, ours->steps);
        for (int side = CVODE; side < OURS; side++) {
            if (fastest[side][e].steps > 0) {
                printf(" %8.2fx %6.0f", fastest[side][e].time / ours->time, fastest[side][e].steps);
            } else {
                printf(" %16s", has_peers ? "cannot reach it" : "not installed");
            }
        }
        printf("\n");
    }
    ecoepi_model_free(model);
}

enum network { RING, MEAN_FIELD, LATTICE, RANDOM, NETWORKS };

static size_t neighbour(enum network network, size_t patch, size_t count, size_t k) {
    const size_t side = (size_t)sqrt((double)count);
    if (network == RANDOM && k > 1) {
        return (size_t)(fmod(fabs(sin((double)(2 * patch + k)) * 1e6), 1) * (double)count);
    }
    const size_t distance = network == LATTICE && k > 1 ? side : 1;
    return (patch + (k % 2 ? distance : count - distance)) % count;
}

/* An epidemic in patches, whose hosts move a thousand times as fast as they recover. */
static char *network_text(enum network network, size_t count) {
    char *text = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&text, &length);
    require(stream, "out of memory");
    for (size_t patch = 0; patch < count; patch++) {
        const double beta = 0.3 + 0.1 * sin((double)patch);
        for (const char *c = "si"; *c; c++) {
            (void)fprintf(stream, "%c%zu'=%s%g*s%zu*%s%zu%s", *c, patch, *c == 's' ? "0.01-" : "",
                          beta, patch, network == MEAN_FIELD ? "(all+i" : "(i", patch, ")");
            (void)fprintf(stream, "-%s*%c%zu", *c == 's' ? "0.01" : "0.1", *c, patch);
            for (size_t k = 0; k < (network >= LATTICE ? 4 : 2); k++) {
                (void)fprintf(stream, "+100*(%c%zu-%c%zu)", *c, neighbour(network, patch, count, k),
                              *c, patch);
            }
            (void)fprintf(stream, "\n");
        }
        (void)fprintf(stream, "init s%zu=1, i%zu=%g\n", patch, patch,
                      0.01 + 0.005 * cos((double)patch));
    }
    if (network == MEAN_FIELD) {
        (void)fprintf(stream, "all=(0");
        for (size_t patch = 0; patch < count; patch++) {
            (void)fprintf(stream, "+i%zu", patch);
        }
        (void)fprintf(stream, ")/%zu\n", count);
    }
    require(fclose(stream) == 0, "out of memory");
    return text;
}

/* The first run of a model also generates its code. */
static void time_network(enum network network, size_t variables, double *times) {
    char *text = network_text(network, variables / 2);
    times[0] = times[1] = INFINITY;
    for (size_t round = 0; round < (variables > 1000 ? 1 : 3); round++) {
        ecoepi_model *model = NULL;
        check(ecoepi_model_parse(text, &model, &error));
        for (size_t run = 0; run < 2; run++) {
            const ecoepi_solve_options options = {.size = sizeof options, .every = 100};
            ecoepi_trajectory *trajectory = NULL;
            const double start = cpu_seconds();
            check(ecoepi_trajectory_solve(model, 1000, &options, &trajectory, &error));
            times[run] = fmin(times[run], cpu_seconds() - start);
            ecoepi_trajectory_free(trajectory);
        }
        ecoepi_model_free(model);
    }
    free(text);
}

static void grow_networks(void) {
    static const char *const names[] = {"ring", "ring and mean field", "plane lattice", "random"};
    printf("Stiff networks at the default tolerance: ms of the first run (and of a later one)\n");
    printf("  %-20s %17s %17s %17s  1000 over 100\n", "variables", "100", "1000", "10000");
    for (enum network network = RING; network < NETWORKS; network++) {
        double times[3][2];
        printf("  %-20s", names[network]);
        for (size_t k = 0, variables = 100; k < 3; k++, variables *= 10) {
            time_network(network, variables, times[k]);
            printf(" %7.1f (%7.1f)", 1e3 * times[k][0], 1e3 * times[k][1]);
        }
        printf("  %.1fx (%.1fx)\n", times[1][0] / times[0][0], times[1][1] / times[0][1]);
    }
}

/* An argument chooses one part: "peers" or "networks". */
int main(int count, char **arguments) {
    if (count < 2 || strcmp(arguments[1], "peers") == 0) {
        const bool has_peers = shell(
            "/usr/bin/python3 -c 'import scipy' 2> /dev/null && cc -O3 -march=native -shared "
            "-fPIC tests/bench/peers/stiff.c -lsundials_cvode -lsundials_nvecserial -lm -o " PEERS
            ".so 2> /dev/null");
        printf(
            "Stiff problems: our time and steps; how many times as long each peer takes, and its "
            "steps\n  %-22s %6s %16s %16s %16s\n",
            "", "error", "ours", "CVODE", "LSODA");
        for (size_t which = 0; which < STIFF_PROBLEM_COUNT; which++) {
            compare(which, has_peers);
        }
    }
    if (count < 2 || strcmp(arguments[1], "networks") == 0) {
        grow_networks();
    }
    return 0;
}
