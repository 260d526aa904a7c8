/* Random runs on one core, beside scalar loops written by hand for each model. Ours is the whole
 * call, with the making of its code. The two sides must agree on a mean. */

#include "bench.h"
#include "peers/chance.h"

static const struct contest {
    const char *name, *text;
    struct hand_result (*by_hand)(size_t runs);
    ecoepi_simulation_method method;
    size_t runs;
    double until, dt;
} CONTESTS[] = {{"exact, SIR of 10 000",
                 "par b=0.5, g=0.25, N=10000\nS -> I: b*S*I/N\nI -> R: g*I\ninit S=9990, I=10",
                 hand_sir, ECOEPI_SIMULATION_EXACT, 1024, 1000},
                {"exact, 16 flows",
                 "par b=0.8, c=0.1, s=0.3, g=0.2, m=0.01, N=2000\n"
                 "-> S1: m*N\nS1 -> E1: b*S1*(I1+c*I2)/N\nE1 -> I1: s*E1\nI1 -> R1: g*I1\n"
                 "S1 ->: m*S1\nE1 ->: m*E1\nI1 ->: m*I1\nR1 ->: m*R1\n"
                 "-> S2: m*N\nS2 -> E2: b*S2*(I2+c*I1)/N\nE2 -> I2: s*E2\nI2 -> R2: g*I2\n"
                 "S2 ->: m*S2\nE2 ->: m*E2\nI2 ->: m*I2\nR2 ->: m*R2\ninit S1=1980, I1=20, S2=2000",
                 hand_two_towns, ECOEPI_SIMULATION_EXACT, 512, 100},
                {"leap, SIR of 10 million",
                 "par b=0.5, g=0.25, N=1e7\nS -> I: b*S*I/N\nI -> R: g*I\ninit S=9999990, I=10",
                 hand_leaping_sir, ECOEPI_SIMULATION_LEAP, 2048, 1000},
                {"SDE, predator and prey",
                 "par h=0.5, m=0.4, s=0.1\nwiener v, w\nx'=x*(1-x)-x*y/(h+x)+s*x*v\n"
                 "y'=x*y/(h+x)-m*y+s*y*w\ninit x=0.5, y=0.3",
                 hand_noisy_predators, ECOEPI_SIMULATION_SDE, 2048, 50, 0.01}};

/* The processor's time, which other programs disturb less than the clock's. */
static double cpu_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static struct hand_result simulate(const ecoepi_model *model, const struct contest *contest,
                                   uint64_t seed) {
    const ecoepi_simulation_options options = {.size = sizeof options,
                                               .method = contest->method,
                                               .runs = contest->runs,
                                               .seed = seed,
                                               .every = contest->until,
                                               .dt = contest->dt,
                                               .threads = 1};
    ecoepi_simulation *simulation = NULL;
    check(ecoepi_simulation_run(model, contest->until, &options, &simulation, &error));
    const ecoepi_sample *first = ecoepi_simulation_get(simulation, 1, 0);
    const struct hand_result result = {first->mean, first->sd,
                                       ecoepi_simulation_get_summary(simulation)->steps};
    ecoepi_simulation_free(simulation);
    return result;
}

static void compare(const struct contest *contest) {
    ecoepi_model *model = NULL;
    check(ecoepi_model_parse(contest->text, &model, &error));
    printf("  %-26s", contest->name);
    for (ecoepi_backend backend = ECOEPI_BACKEND_AVX2; backend <= ECOEPI_BACKEND_AVX512;
         backend++) {
        double ours[ROUNDS];
        double theirs[ROUNDS];
        struct hand_result our = {0};
        if (ecoepi_model_set_backend(model, backend, NULL) != ECOEPI_OK) {
            continue;
        }
        for (int round = 0; round < ROUNDS; round++) {
            const double start = cpu_seconds();
            our = simulate(model, contest, (uint64_t)round);
            ours[round] = cpu_seconds() - start;
            const struct hand_result their = contest->by_hand(contest->runs);
            theirs[round] = cpu_seconds() - start - ours[round];
            require(fabs(our.mean - their.mean) <
                        5 * hypot(our.sd, their.sd) / sqrt((double)contest->runs),
                    "the means differ");
        }
        printf("  %s", ecoepi_backend_name(backend));
        print_ratio(theirs, ours);
        printf(" %5.2f ns a step", 1e9 * median(ours) / our.steps / (double)contest->runs);
    }
    printf("\n");
    ecoepi_model_free(model);
}

/* The difference of two calls leaves out what each spends on reading the model. */
static double time_of_an_event(const char *form, size_t patches) {
    char text[1024];
    ecoepi_model *model = NULL;
    double times[ROUNDS];
    (void)snprintf(text, sizeof text, form, patches, patches, patches, patches, patches, patches,
                   patches);
    check(ecoepi_model_parse(text, &model, &error));
    for (int round = 0; round < ROUNDS; round++) {
        const struct contest one = {.method = ECOEPI_SIMULATION_EXACT, .runs = 1, .until = 8};
        const struct contest more = {
            .method = ECOEPI_SIMULATION_EXACT, .runs = 1 + 2000 / patches, .until = 8};
        const double start = cpu_seconds();
        const double first = simulate(model, &one, 1).steps;
        const double middle = cpu_seconds();
        const double all = simulate(model, &more, 1).steps * (double)more.runs;
        times[round] = (cpu_seconds() - middle - (middle - start)) / (all - first);
    }
    ecoepi_model_free(model);
    return median(times);
}

static void scale(const char *name, const char *form) {
    const double few = time_of_an_event(form, 125);
    const double many = time_of_an_event(form, 1000);
    printf("  %-26s  125 patches %.0f ns, 1000 patches %.0f ns: %.2fx, where the logarithm gives "
           "%.2fx\n",
           name, 1e9 * few, 1e9 * many, many / few, log(3 * 1000) / log(3 * 125));
}

int main(void) {
    printf("Random runs on one core: the time of a scalar loop written by hand, over ours\n");
    for (size_t k = 0; k < sizeof CONTESTS / sizeof CONTESTS[0]; k++) {
        compare(&CONTESTS[k]);
    }

    printf("The time of one exact event\n");
    scale("a chain of patches",
          "S[1..%zu] -> I[j]: S[j]*(I[j]+0.1*I[j-1])/200\nI[1..%zu] -> R[j]: 0.3*I[j]\n"
          "R[1..%zu] -> S[j]: 0.1*R[j]\npar I0=5\ninit S[1..%zu]=190\ninit I[1..%zu]=10");
    scale("patches that all mix",
          "I[1..%zu] -> R[j]: 0.3*I[j]\nall=sum(0,%zu-1)of(shift(I1,2*i'))/%zu\n"
          "S[1..%zu] -> I[j]: S[j]*(I[j]+0.1*all)/200\nR[1..%zu] -> S[j]: 0.1*R[j]\n"
          "init S[1..%zu]=190\ninit I[1..%zu]=10");
    return 0;
}
