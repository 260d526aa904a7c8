/* Every public function, with each of its arguments spoiled in turn. The calls are made from the
 * headers by calls.awk, so a new function cannot be forgotten. */
#include "support/support.h"

/* clang-format off */
#define HANDLES(X) X(ecoepi_model) X(ecoepi_equilibria) X(ecoepi_routh) X(ecoepi_turing) \
    X(ecoepi_table) X(ecoepi_trajectory) X(ecoepi_solver) X(ecoepi_ensemble) X(ecoepi_fuzzy) \
    X(ecoepi_space) X(ecoepi_r0) X(ecoepi_phase) X(ecoepi_projections) X(ecoepi_proof) \
    X(ecoepi_diagram) X(ecoepi_attractor) X(ecoepi_map) X(ecoepi_film) X(ecoepi_survey) \
    X(ecoepi_flows) X(ecoepi_cycles) X(ecoepi_data) X(ecoepi_fit) X(ecoepi_outcomes) \
    X(ecoepi_sensitivity) X(ecoepi_simulation) X(ecoepi_fluctuations)
#define OUTPUTS(X) X(ecoepi_error) X(ecoepi_complex) X(ecoepi_type) X(ecoepi_mode) \
    X(ecoepi_method) X(ecoepi_statistics) X(ecoepi_pattern) X(ecoepi_front) X(ecoepi_resolution) \
    X(ecoepi_invasion) X(ecoepi_distribution) X(ecoepi_simulation_method)

/* clang-format on */
#define FIELD(type) struct type *type;
#define ROOM(type) type type[2];
#define FREE(type) type##_free(handles->type), handles->type = NULL;

static struct handles {
    HANDLES(FIELD)
    OUTPUTS(ROOM)
    const ecoepi_callbacks *ecoepi_callbacks;
    const ecoepi_members *ecoepi_members;
    const ecoepi_range *ecoepi_range;
    const ecoepi_fuzzy_number *ecoepi_fuzzy_number;
    const ecoepi_runs *ecoepi_runs;
    const ecoepi_subject *ecoepi_subject;
    const double *numbers;
    FILE *FILE;
} given, made;

static const char MODEL[] =
    "par a=2\nu'=u*(1-u-v)\nv'=v*(a*u-1)\ninit u=0.3\ndiffusion u=1, v=1\n@ total=2";
static const char DATA[] = "t,u\n1,0.5\n2,0.7\n3,0.8\n";
static const char *const FORMULAS[] = {"peak(u)"};
static const char *const NAMES[] = {"v"};
static const size_t NO_SIZE[64] = {0};
static size_t faults;

/* What the headers say may be NULL, or NaN. */
static const char OPTIONAL[] =
    "ecoepi_matrix_classify unstable,ecoepi_space_set_boundary state,ecoepi_space_fill_equilibrium "
    "filled,"
    "ecoepi_invasion_on averaged,ecoepi_space_pattern spots,ecoepi_space_wavelength "
    "measured,ecoepi_space_wavelength predicted,"
    "ecoepi_space_front level,ecoepi_space_wave_table level,ecoepi_report_write "
    "parts,ecoepi_roots_table critical,ecoepi_survey_find critical,"
    "ecoepi_outcomes_find members,ecoepi_model_parse_in folder,ecoepi_model_read_in folder,";

static const char *text_for(const char *place) {
    static const char *const texts[][2] = {{"data_parse text", DATA},
                                           {"data_load", "given-data.csv"},
                                           {"data_option name", "dates"},
                                           {"data_option value", "dmy"},
                                           {"parse_in text", MODEL},
                                           {"simulation_method_find", "leap"},
                                           {"distribution_find", "poisson"},
                                           {"parse text", MODEL},
                                           {"name_or_path", "logistic"},
                                           {"method_find", "rk4"},
                                           {"find_parameter", "a"},
                                           {" name", "u"},
                                           {" variable", "u"},
                                           {" list", "a=2"},
                                           {"section_table", "u-1"},
                                           {"section_find", "u-1"},
                                           {"npy", "given.npy"},
                                           {"checkpoint", "given.ck"},
                                           {"resume", "given.ck"},
                                           {"map_load", "given.csv"},
                                           {"film", "made.png"},
                                           {" path", "made.svg"}};
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        if (strstr(place, texts[k][0])) {
            return strstr(place, " path") ? scratch_path(texts[k][1]) : texts[k][1];
        }
    }
    return "a";
}

static double *ones(void) {
    static double values[64];
    for (size_t k = 0; k < COUNT_OF(values); k++) {
        values[k] = 1;
    }
    return values;
}

static int decay(double t, const double *state, const double *parameters, double *rates,
                 void *user) {
    rates[0] = -state[0];
    return 0;
}

static void release(struct handles *handles) {
    HANDLES(FREE)
}

static void prepare_handles(void) {
    static const ecoepi_callbacks callbacks = {sizeof callbacks, "u=1", .rates = decay};
    static const double value = 1;
    static const ecoepi_members members = {sizeof members, NAMES, 1, &value, 1};
    static const ecoepi_range range = {"a", 2, 3, 2};
    static const ecoepi_fuzzy_number number = {"a", 2, 2, 2, 2.1};
    const ecoepi_map_options kept = {sizeof kept, .keep = true};
    const ecoepi_simulation_options counted = {sizeof counted, .system_size = 10, .every = 1,
                                               .keep = 1};
    given.ecoepi_callbacks = &callbacks;
    given.ecoepi_members = &members;
    given.ecoepi_range = &range;
    given.ecoepi_fuzzy_number = &number;
    const ecoepi_model *model = given.ecoepi_model = model_of(MODEL, NULL);
    OK(ecoepi_equilibria_find(model, NULL, &given.ecoepi_equilibria, &error));
    OK(ecoepi_survey_find(given.ecoepi_equilibria, NULL, &given.ecoepi_survey, &error));
    OK(ecoepi_routh_test(1, ones(), &given.ecoepi_routh, &error));
    OK(ecoepi_turing_at(given.ecoepi_equilibria, 2, &given.ecoepi_turing, &error));
    OK(ecoepi_equilibria_table(given.ecoepi_equilibria, &given.ecoepi_table, &error));
    OK(ecoepi_trajectory_solve(model, 1,
                               &(ecoepi_solve_options){sizeof(ecoepi_solve_options), .every = 0.1},
                               &given.ecoepi_trajectory, &error));
    OK(ecoepi_ensemble_solve(model, &members, 1, NULL, &given.ecoepi_ensemble, &error));
    OK(ecoepi_fuzzy_solve(model, &number, 1, 1, NULL, &given.ecoepi_fuzzy, &error));
    OK(ecoepi_r0_find(model, NAMES, 1, NULL, &given.ecoepi_r0, &error));
    OK(ecoepi_cycles_find(model,
                          &(ecoepi_cycles_options){sizeof(ecoepi_cycles_options), .period = 1},
                          &given.ecoepi_cycles, &error));
    OK(ecoepi_flows_find(model, &given.ecoepi_flows, &error));
    OK(ecoepi_phase_find(model, NULL, &given.ecoepi_phase, &error));
    OK(ecoepi_projections_find(given.ecoepi_equilibria, &given.ecoepi_projections, &error));
    OK(ecoepi_proof_find(model, ECOEPI_CLAIM_SIGN, "a", NULL, &given.ecoepi_proof, &error));
    OK(ecoepi_diagram_find(model, &range, 1, NULL, &given.ecoepi_diagram, &error));
    OK(ecoepi_attractor_find(model, NULL, &given.ecoepi_attractor, &error));
    OK(ecoepi_map_find(model, &range, 1, &kept, &given.ecoepi_map, &error));
    OK(ecoepi_data_parse(DATA, NULL, &given.ecoepi_data, &error));
    OK(ecoepi_fit_find(model, given.ecoepi_data, NULL, &given.ecoepi_fit, &error));
    OK(ecoepi_outcomes_find(model, FORMULAS, 1, &members, 1, NULL, &given.ecoepi_outcomes, &error));
    OK(ecoepi_sensitivity_find(model, "a", &range, 1, 1, NULL, &given.ecoepi_sensitivity, &error));
    OK(ecoepi_simulation_run(model, 1, &counted, &given.ecoepi_simulation, &error));
    OK(ecoepi_fluctuations_find(model, NULL, &given.ecoepi_fluctuations, &error));
    given.ecoepi_runs = &ecoepi_simulation_get_summary(given.ecoepi_simulation)->kept;
    static ecoepi_subject subject = {sizeof subject};
    subject.trajectory = given.ecoepi_trajectory;
    given.ecoepi_subject = &subject;
    FILE *data = fopen(scratch_path("given-data.csv"), "w");
    assert_true(fputs(DATA, data) >= 0 && fclose(data) == 0);
    FILE *rows = fopen(scratch_path("given.csv"), "w");
    assert_true(fputs("a,regime\n1,stable\n", rows) >= 0 && fclose(rows) == 0);
}

/* What a call may change is made anew for each. */
static void prepare_call(void) {
    const ecoepi_space_options grid = {sizeof grid, 6, 5};
    release(&made);
    ecoepi_solver_free(given.ecoepi_solver);
    ecoepi_space_free(given.ecoepi_space);
    ecoepi_film_free(given.ecoepi_film);
    OK(ecoepi_model_assign(given.ecoepi_model, "a=2, u=0.3", &error));
    OK(ecoepi_solver_create(given.ecoepi_model, NULL, &given.ecoepi_solver, &error));
    OK(ecoepi_solver_advance(given.ecoepi_solver, 1, &error));
    OK(ecoepi_space_create(given.ecoepi_model, &grid, &given.ecoepi_space, &error));
    OK(ecoepi_space_set_formula(given.ecoepi_space, 0, "2-x", &error));
    OK(ecoepi_space_save_npy(given.ecoepi_space, scratch_path("given.npy"), &error));
    OK(ecoepi_space_save_checkpoint(given.ecoepi_space, scratch_path("given.ck"), &error));
    OK(ecoepi_film_create(given.ecoepi_space, &given.ecoepi_film, &error));
    OK(ecoepi_film_add(given.ecoepi_film, given.ecoepi_space, &error));
    OK(ecoepi_space_step(given.ecoepi_space, 1, &error));
    OK(ecoepi_film_add(given.ecoepi_film, given.ecoepi_space, &error));
    given.FILE =
        given.FILE ? freopen(NULL, "w+", given.FILE) : fopen(scratch_path("given.txt"), "w+");
    assert_true(given.FILE && fputs(MODEL, given.FILE) >= 0 && fseek(given.FILE, 0, SEEK_SET) == 0);
    given.ecoepi_error->message[0] = '\0';
}

/* For the calls to which the usual start or stream would be bad input by itself. */
static void suit(const char *place) {
    if (strstr(place, "simulation_run")) {
        OK(ecoepi_model_assign(given.ecoepi_model, "u=1", &error));
    }
    if (strstr(place, "data_read")) {
        given.FILE = freopen(NULL, "w+", given.FILE);
        assert_true(given.FILE && fputs(DATA, given.FILE) >= 0 &&
                    fseek(given.FILE, 0, SEEK_SET) == 0);
    }
}

static void judge(const char *place, bool right) {
    if (!right) {
        print_error("%s: '%s'\n", place, given.ecoepi_error->message);
        faults++;
    }
    prepare_call();
}

static void judge_spoiled(const char *place, ecoepi_status status) {
    judge(place, strstr(OPTIONAL, place)
                     ? status == ECOEPI_OK
                     : ecoepi_status_is_bad_input(status) && given.ecoepi_error->message[0]);
}

static bool is_unknown(const char *name) {
    return !name || strstr(name, "unknown");
}

static bool is_null(const void *pointer) {
    return !pointer;
}

static bool is_void_number(double number) {
    return isnan(number) || number == 0;
}

#define GOOD(place, call) suit(place), judge(place, (call) == ECOEPI_OK);
#define BAD(place, call) suit(place), judge_spoiled(place, call);
#define HARMLESS(place, call) call;
#define EMPTY(place, call)                                                                         \
    judge(place, _Generic((call), const char *: is_unknown, size_t: is_void_number, bool: is_void_number, int: is_void_number, double: is_void_number, default: is_null)(call));

/* NOLINTNEXTLINE(readability-function-size): its statements are generated */
TEST(each_argument_may_be_null_or_out_of_range) {
    prepare_handles();
    prepare_call();
#include "calls.inc"
    release(&made);
    release(&given);
    assert_int_equal(fclose(given.FILE), 0);
    assert_int_equal(faults, 0);
}

RUN_TESTS(T(each_argument_may_be_null_or_out_of_range))
