/* FTCS: a text model beside the textbook loop and a hand-vectorised fused loop. All
 * three start from the same field, and must end on the same one. */
#include "textbook.h"

#include <sys/resource.h>

/* Rows are aligned and have a ghost cell at each end. */
#define BY_HAND(name, REACT, lanes, instructions)                                                  \
    __attribute__((target(instructions))) static void name(const struct grid *g) {                 \
        typedef double vector __attribute__((vector_size(8 * (lanes)), aligned(8)));               \
        const long n = g->size, pitch = g->pitch;                                                  \
        const double k[5] = {g->parameters[0], g->parameters[1], g->parameters[2],                 \
                             g->parameters[3], g->parameters[4]};                                  \
        const double ru = g->diffusion[0] * DT / (DX * DX), rv = g->diffusion[1] * DT / (DX * DX); \
        for (long j = 0; j < n; j++) {                                                             \
            const double *u = g->u + j * pitch, *v = g->v + j * pitch;                             \
            double *new_u = g->next_u + j * pitch, *new_v = g->next_v + j * pitch;                 \
            const long south = j > 0 ? -pitch : 0, north = j < n - 1 ? pitch : 0;                  \
            for (long i = 0; i < n; i += (lanes)) {                                                \
                const vector uc = AT(u + i), vc = AT(v + i);                                       \
                vector du, dv;                                                                     \
                REACT(uc, vc, du, dv);                                                             \
                const vector lu = AT(u + i - 1) + AT(u + i + 1) + AT(u + i + south) +              \
                                  AT(u + i + north) - 4 * uc;                                      \
                const vector lv = AT(v + i - 1) + AT(v + i + 1) + AT(v + i + south) +              \
                                  AT(v + i + north) - 4 * vc;                                      \
                *(vector *)(new_u + i) = uc + DT * du + ru * lu;                                   \
                *(vector *)(new_v + i) = vc + DT * dv + rv * lv;                                   \
            }                                                                                      \
        }                                                                                          \
        for (long at = 0; at < n * pitch; at += pitch) {                                           \
            g->next_u[at - 1] = g->next_u[at], g->next_u[at + n] = g->next_u[at + n - 1];          \
            g->next_v[at - 1] = g->next_v[at], g->next_v[at + n] = g->next_v[at + n - 1];          \
        }                                                                                          \
    }
#define AT(pointer) (*(const vector *)(pointer))

TEXTBOOK(generalist_textbook, GENERALIST)
TEXTBOOK(gray_scott_textbook, GRAY_SCOTT)
#ifdef __x86_64__
BY_HAND(generalist_avx2, GENERALIST, 4, "avx2,fma")
BY_HAND(generalist_avx512, GENERALIST, 8, "avx512f,fma")
BY_HAND(gray_scott_avx2, GRAY_SCOTT, 4, "avx2,fma")
BY_HAND(gray_scott_avx512, GRAY_SCOTT, 8, "avx512f,fma")
#define VECTOR_LOOPS(name) name##_avx2, name##_avx512
#else
#define VECTOR_LOOPS(name) NULL, NULL
#endif

static const struct contest {
    const char *name, *text;
    loop textbook, avx2, avx512;
} CONTESTS[] = {
    {"generalist", NULL, generalist_textbook, VECTOR_LOOPS(generalist)},
    {"gray-scott",
     "par F=0.04, k=0.06, Du=0.02, Dv=0.01, unused=0\nu' = F*(1-u) - u*v^2\nv' = u*v^2 - (F+k)*v\n"
     "init u=0.45, v=0.22\ndiffusion u=Du, v=Dv",
     gray_scott_textbook, VECTOR_LOOPS(gray_scott)}};

/* A copy of the space's fields. `*memory` is the caller's to free. */
static struct grid copy_grid(const ecoepi_space *space, int size, int pitch, double **memory) {
    const ecoepi_model_summary *model =
        ecoepi_model_get_summary(ecoepi_space_get_summary(space)->model);
    const size_t plane = ((size_t)size * pitch + 7) / 8 * 8 + 136;
    double *all = *memory = aligned_alloc(64, 5 * plane * sizeof *all);
    require(all != NULL, "out of memory");
    double *flat = all + 4 * plane;
    for (size_t i = 0; i < 4 * plane; i++) {
        all[i] = model->initial[i / plane % 2];
    }
    for (size_t variable = 0; variable < 2; variable++) {
        check(ecoepi_space_get_field(space, variable, flat, &error));
        for (long j = 0; j < size; j++) {
            double *row = all + variable * plane + 8 + j * pitch;
            memcpy(row, flat + j * size, size * sizeof *row);
            if (pitch > size) {
                row[-1] = row[0], row[size] = row[size - 1];
            }
        }
    }
    return (struct grid){size,
                         pitch,
                         all + 8,
                         all + plane + 8,
                         all + 2 * plane + 8,
                         all + 3 * plane + 8,
                         model->parameters,
                         model->diffusion};
}

static void require_agreement(const ecoepi_space *space, const struct grid *g) {
    double *ours = malloc(sizeof *ours * g->size * g->size);
    check(ecoepi_space_get_field(space, 0, ours, &error));
    for (int i = 0; i < g->size * g->size; i++) {
        require(fabs(ours[i] - g->u[i / g->size * g->pitch + i % g->size]) < 1e-8,
                "the fields differ");
    }
    free(ours);
}

static ecoepi_space *start(const struct contest *contest, ecoepi_backend backend, int size,
                           int threads) {
    const ecoepi_space_options options = {
        .size = sizeof options, .columns = size, .rows = size, .dt = DT, .threads = threads};
    ecoepi_model *model = NULL;
    ecoepi_space *space = NULL;
    check(contest->text ? ecoepi_model_parse(contest->text, &model, &error)
                        : ecoepi_model_load(contest->name, &model, &error));
    check(ecoepi_model_set_backend(model, backend, &error));
    check(ecoepi_space_create(model, &options, &space, &error));
    check(ecoepi_space_add_noise(space, 0.1, 1, &error));
    ecoepi_model_free(model);
    return space;
}

static void race(const struct contest *contest, ecoepi_backend backend, int size, int threads) {
    const int steps = size < 100 ? 2000 : 16 + 20000000 / (size * size) / 16 * 16;
    const loop vectorised = backend == ECOEPI_BACKEND_AVX512 ? contest->avx512 : contest->avx2;
    const bool by_hand = backend != ECOEPI_BACKEND_PORTABLE;
    ecoepi_space *space = start(contest, backend, size, threads);
    double *memory[2];
    struct grid plain = copy_grid(space, size, size, &memory[0]);
    struct grid padded = copy_grid(space, size, (size + 2 + 7) / 8 * 8, &memory[1]);
    double ours[ROUNDS], textbook[ROUNDS], hand[ROUNDS];

    /* The first steps come one by one, with a look at the reactions after each. */
    const int warming = size < 100 ? 4000 : 64;
    check(ecoepi_space_step(space, warming, &error));
    (void)time_loop(contest->textbook, &plain, warming);
    (void)(by_hand && time_loop(vectorised, &padded, warming) > 0);
    for (int round = 0; round < ROUNDS; round++) {
        const double begin = seconds();
        check(ecoepi_space_step(space, steps, &error));
        ours[round] = seconds() - begin;
        textbook[round] = time_loop(contest->textbook, &plain, steps);
        hand[round] = by_hand ? time_loop(vectorised, &padded, steps) : 0;
    }
    require_agreement(space, &plain);
    const double per_cell = 1e9 / steps / size / size;
    printf("%-11s %4d  %-8s %d %6.3f %8.3f", contest->name, size, ecoepi_backend_name(backend),
           threads, median(ours) * per_cell, median(textbook) * per_cell);
    print_ratio(textbook, ours);
    if (by_hand) {
        require_agreement(space, &padded);
        printf(" %8.3f", median(hand) * per_cell);
        print_ratio(hand, ours);
    }
    printf("\n");
    free(memory[0]);
    free(memory[1]);
    ecoepi_space_free(space);
}

static double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * (double)usage.ru_maxrss;
}

static void measure_memory(void) {
    const int size = 2048;
    const double one_copy = 2.0 * sizeof(double) * size * size;
    const double before = peak_bytes();
    ecoepi_space *space = start(&CONTESTS[0], ECOEPI_BACKEND_AUTO, size, 1);
    check(ecoepi_space_step(space, 10, &error));
    const double early = peak_bytes() - before;
    check(ecoepi_space_step(space, 190, &error));
    printf("Peak memory at 2048x2048, in copies of the fields: %.3f after 10 steps, %.3f after "
           "200\n\n",
           early / one_copy, (peak_bytes() - before) / one_copy);
    ecoepi_space_free(space);
}

/* The command also names the pattern and checks the grid; the loop by hand only sets up and steps.
 */
static void race_command(ecoepi_backend backend, int threads, const char *format) {
    enum { SIDE = 2048, STEPS = 400 };
    const loop vectorised =
        backend == ECOEPI_BACKEND_AVX512 ? CONTESTS[0].avx512 : CONTESTS[0].avx2;
    ecoepi_space *space = start(&CONTESTS[0], backend, SIDE, 1);
    double ours[ROUNDS], hand[ROUNDS];
    char line[256];
    (void)snprintf(line, sizeof line,
                   BUILD_DIRECTORY "/ecoepi space generalist --cells %dx%d --noise 0.1 --dt %g "
                                   "--until %g --threads %d %s > /dev/null",
                   SIDE, SIDE, DT, STEPS * DT, threads, format);
    for (int round = 0; round < ROUNDS; round++) {
        const double begin = seconds();
        require(shell(line), "the command failed");
        ours[round] = seconds() - begin;
        double *memory = NULL;
        struct grid padded = copy_grid(space, SIDE, (SIDE + 2 + 7) / 8 * 8, &memory);
        (void)time_loop(vectorised, &padded, STEPS);
        free(memory);
        hand[round] = seconds() - begin - ours[round];
    }
    printf("the whole command %-5s %d  %.2f s, by hand %.2f s", format, threads, median(ours),
           median(hand));
    print_ratio(hand, ours);
    printf("\n");
    ecoepi_space_free(space);
}

int main(void) {
    measure_memory();
    printf("FTCS: ns per cell and step, and our speed-up (median and range of %d "
           "rounds)\n",
           ROUNDS);
    printf(
        "model       side  threads     ours textbook  speed-up               by hand  speed-up\n");
    for (size_t k = 0; k < sizeof CONTESTS / sizeof *CONTESTS; k++) {
        for (ecoepi_backend backend = ECOEPI_BACKEND_AVX512; backend >= ECOEPI_BACKEND_PORTABLE;
             backend--) {
            if (ecoepi_backend_is_available(backend)) {
                race(&CONTESTS[k], backend, 50, 1);
                race(&CONTESTS[k], backend, 512, 1);
            }
        }
        const ecoepi_backend best = ecoepi_backend_is_available(ECOEPI_BACKEND_AVX512)
                                        ? ECOEPI_BACKEND_AVX512
                                        : ECOEPI_BACKEND_AVX2;
        for (int threads = 1; threads <= 2 && ecoepi_backend_is_available(best); threads++) {
            race(&CONTESTS[k], best, 2048, threads);
            if (k == 0) {
                race_command(best, threads, "");
                race_command(best, threads, "--csv");
            }
        }
    }
    return 0;
}
