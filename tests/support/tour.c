#include "support/tour.h"

#include "core/error.h"

#include <string.h>

#define RELEASER(kind)                                                                             \
    static void release_##kind(ecoepi_##kind **handle) {                                           \
        ecoepi_##kind##_free(*handle);                                                             \
    }
#define OWNED(kind, name) __attribute__((cleanup(release_##kind))) ecoepi_##kind *name = NULL
#define OPTIONS(kind, ...)                                                                         \
    (&(const ecoepi_##kind##_options){sizeof(ecoepi_##kind##_options), __VA_ARGS__})

/* clang-format off */
RELEASER(model) RELEASER(equilibria) RELEASER(routh) RELEASER(turing) RELEASER(table)
RELEASER(trajectory) RELEASER(solver) RELEASER(ensemble) RELEASER(fuzzy) RELEASER(space)
RELEASER(r0) RELEASER(phase) RELEASER(projections) RELEASER(proof) RELEASER(diagram)
RELEASER(attractor) RELEASER(map) RELEASER(film)
/* clang-format on */

/* Each ends the call's arguments, and shows what it gave. */
#define CALL(function, ...) TRY(function(__VA_ARGS__, &tour->error))
#define WORDS(function, ...) CALL(function, __VA_ARGS__, tour->out)
#define TABLE(function, ...)                                                                       \
    do {                                                                                           \
        OWNED(table, rows);                                                                        \
        CALL(function, __VA_ARGS__, &rows);                                                        \
        WORDS(ecoepi_table_write, rows, ECOEPI_FORMAT_CSV);                                        \
    } while (0)
#define PICTURE(function, ...)                                                                     \
    do {                                                                                           \
        CALL(function, __VA_ARGS__, PATH(".svg"));                                                 \
        show_file(tour, ".svg");                                                                   \
    } while (0)
#define SHOW(numbers) (void)fwrite(&(numbers), sizeof(numbers), 1, tour->out)
#define PATH(ending) path_of(tour, ending).text

                const
    char TOUR_MODEL[] =
        "# <Prey> & \"predators\"\npar a=2.5, D=0.5\nf(n)=a*n\nu'=u*(1-u-v)\nv'=v*(f(u)-1)\n"
        "init u=0.3, v=0.2\n@ total=1.5\ndiffusion u=D, v=1";

struct path {
    char text[256];
};

static struct path path_of(const struct tour *tour, const char *ending) {
    struct path path;
    (void)snprintf(path.text, sizeof path.text, BUILD_DIRECTORY "/tests/scratch-tour-%s%s",
                   tour->name, ending);
    return path;
}

static void show_file(struct tour *tour, const char *ending) {
    char bytes[4096];
    FILE *file = fopen(PATH(ending), "rb");
    for (size_t count = sizeof bytes; file && count == sizeof bytes;) {
        count = fread(bytes, 1, sizeof bytes, file);
        (void)fwrite(bytes, 1, count, tour->out);
    }
    (void)(file && fclose(file));
}

static ecoepi_status visit_model(struct tour *tour, const ecoepi_model *model) {
    char text[] = "x[1..2]' = sum(0,1)of(3.142*i') - x[j]";
    const char *fixed = "v";
    double numbers[8] = {0.25, 0.5};
    size_t index = 0;
    OWNED(model, copy);
    OWNED(model, projection);
    OWNED(model, loaded);
    OWNED(model, read);
    CALL(ecoepi_model_copy, model, &copy);
    CALL(ecoepi_model_set, copy, "a", 0.1);
    CALL(ecoepi_model_set_initial, copy, "u", 0.7);
    CALL(ecoepi_model_assign, copy, "D=a/3.3");
    CALL(ecoepi_model_set_backend, copy, ECOEPI_BACKEND_PORTABLE);
    CALL(ecoepi_model_find_variable, copy, "v", &index);
    CALL(ecoepi_model_find_parameter, copy, "D", &index);
    CALL(ecoepi_model_rates, copy, 0, numbers, numbers + 2);
    CALL(ecoepi_model_jacobian, copy, 0, numbers, numbers + 4);
    CALL(ecoepi_model_evaluate, copy, "1e-310*a/3", numbers + 1);
    SHOW(numbers);
    CALL(ecoepi_model_project, copy, &fixed, numbers, 1, &projection);
    TABLE(ecoepi_model_table, projection);
    CALL(ecoepi_model_load, "seir", &loaded);
    FILE *stream = fmemopen(text, strlen(text), "r");
    const ecoepi_status status = ecoepi_model_read(stream, "text", &read, &tour->error);
    (void)fclose(stream);
    return status;
}

static ecoepi_status visit_tables(struct tour *tour, const ecoepi_model *model) {
    const char *const names[] = {"t", "x"};
    size_t column = 0;
    OWNED(table, own);
    OWNED(table, twice);
    OWNED(table, catalog);
    CALL(ecoepi_table_create, names, 2, &own);
    CALL(ecoepi_table_add_row, own, ecoepi_model_get_summary(model)->initial);
    CALL(ecoepi_table_append, &twice, own);
    CALL(ecoepi_table_append, &twice, own);
    CALL(ecoepi_table_find_column, twice, "x", &column);
    WORDS(ecoepi_table_write_piece, twice, ECOEPI_FORMAT_ALIGNED, true);
    CALL(ecoepi_output_check_path, PATH(".csv"));
    CALL(ecoepi_table_save, twice, PATH(".csv"));
    CALL(ecoepi_plot_check_path, PATH(".png"));
    CALL(ecoepi_table_plot, twice, NULL, PATH(".png"));
    show_file(tour, ".png");
    CALL(ecoepi_catalog_table, &catalog);
    return ECOEPI_OK;
}

static ecoepi_status visit_matrices(struct tour *tour, const ecoepi_model *model) {
    const double jacobian[] = {0.8, 1, -1.8, -1.1};
    const double crossed[] = {1, 0.1, 0, 40};
    double coefficients[3];
    ecoepi_complex values[3];
    ecoepi_type type = ECOEPI_TYPE_DEGENERATE;
    ecoepi_mode mode;
    size_t count = 0;
    OWNED(routh, routh);
    OWNED(turing, plain);
    OWNED(turing, turing);
    CALL(ecoepi_matrix_eigenvalues, 2, jacobian, values);
    CALL(ecoepi_matrix_characteristic, 2, jacobian, coefficients);
    CALL(ecoepi_matrix_classify, 2, jacobian, &type, NULL);
    CALL(ecoepi_routh_test, 2, coefficients, &routh);
    CALL(ecoepi_turing_analyse, 2, jacobian, ecoepi_model_get_summary(model)->diffusion, &plain);
    CALL(ecoepi_turing_analyse_crossed, 2, jacobian, crossed, &turing);
    CALL(ecoepi_turing_dispersion, turing, 1, crossed, values + 2);
    CALL(ecoepi_turing_modes, turing, 30, 0, &mode, 1, &count);
    SHOW(coefficients), SHOW(values), SHOW(mode),
        SHOW(ecoepi_routh_get_summary(routh)->determinants[1]);
    return ECOEPI_OK;
}

static ecoepi_status visit_equilibria(struct tour *tour, const ecoepi_model *model) {
    OWNED(equilibria, found);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    TABLE(ecoepi_equilibria_table, found);
    WORDS(ecoepi_equilibria_describe, found, true);
    WORDS(ecoepi_equilibria_describe_doubts, found);
    PICTURE(ecoepi_equilibria_plot, found);
    return ECOEPI_OK;
}

static int logistic(double t, const double *state, const double *parameters, double *rates,
                    void *user) {
    rates[0] = state[0] * (parameters[0] - state[0]);
    return 0;
}

static ecoepi_status visit_callback(struct tour *tour, const ecoepi_model *unused) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "n=0.1", "K=3.142", .rates = logistic};
    OWNED(model, model);
    OWNED(trajectory, run);
    CALL(ecoepi_model_define, &callbacks, &model);
    CALL(ecoepi_trajectory_solve, model, 1, OPTIONS(solve, .every = 0.5), &run);
    TABLE(ecoepi_trajectory_table, run, false);
    return ECOEPI_OK;
}

static ecoepi_status visit_roots(struct tour *tour, const ecoepi_model *model) {
    OWNED(equilibria, found);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    TABLE(ecoepi_roots_table, found, NULL);
    PICTURE(ecoepi_roots_plot, found);
    return ECOEPI_OK;
}

static ecoepi_status visit_turing(struct tour *tour, const ecoepi_model *model) {
    double critical[2];
    OWNED(equilibria, found);
    OWNED(turing, turing);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    CALL(ecoepi_turing_at, found, 0, &turing);
    CALL(ecoepi_turing_critical, found, 0, "D", &critical[0]);
    CALL(ecoepi_equilibria_critical, found, 0, "b", &critical[1]);
    SHOW(critical);
    TABLE(ecoepi_turing_table, found, NULL);
    WORDS(ecoepi_turing_describe, found, OPTIONS(turing_report, .length = 20));
    PICTURE(ecoepi_turing_plot, found);
    return ECOEPI_OK;
}

static ecoepi_status visit_invasion(struct tour *tour, const ecoepi_model *model) {
    ecoepi_invasion invasions[4];
    OWNED(equilibria, found);
    OWNED(model, rare);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    CALL(ecoepi_invasion_at, found, 1, invasions);
    TABLE(ecoepi_invasion_table, found);
    CALL(ecoepi_model_copy, model, &rare);
    CALL(ecoepi_model_assign, rare, "v=0");
    CALL(ecoepi_invasion_along, rare, 1, invasions + 2);
    TABLE(ecoepi_invasion_along_table, rare, 1);
    SHOW(invasions[1].ratio), SHOW(invasions[3].rate);
    return ECOEPI_OK;
}

static ecoepi_status visit_r0(struct tour *tour, const ecoepi_model *model) {
    const char *infected = "v";
    OWNED(r0, r0);
    CALL(ecoepi_r0_find, model, &infected, 1, NULL, &r0);
    TABLE(ecoepi_r0_table, r0, true);
    WORDS(ecoepi_r0_describe, r0);
    WORDS(ecoepi_r0_describe_doubts, r0);
    PICTURE(ecoepi_r0_plot, r0);
    return ECOEPI_OK;
}

static ecoepi_status visit_phase(struct tour *tour, const ecoepi_model *model) {
    OWNED(phase, phase);
    OWNED(projections, projections);
    CALL(ecoepi_phase_find, model, OPTIONS(phase, .orbits = 1, .duration = 1), &phase);
    TABLE(ecoepi_phase_table, phase);
    PICTURE(ecoepi_phase_plot, phase);
    CALL(ecoepi_projections_find, ecoepi_phase_get_summary(phase)->equilibria, &projections);
    TABLE(ecoepi_projections_table, projections);
    WORDS(ecoepi_projections_describe, projections);
    return ECOEPI_OK;
}

static ecoepi_status visit_proofs(struct tour *tour, const ecoepi_model *model) {
    OWNED(proof, lyapunov);
    OWNED(proof, gause);
    CALL(ecoepi_proof_find, model, ECOEPI_CLAIM_LYAPUNOV, "a*u-log(u)+v-v_eq*log(v)",
         OPTIONS(proof, .budget = 20), &lyapunov);
    CALL(ecoepi_proof_find, model, ECOEPI_CLAIM_GAUSE, NULL, OPTIONS(proof, .budget = 20), &gause);
    TABLE(ecoepi_proof_table, lyapunov);
    WORDS(ecoepi_proof_describe, gause);
    return ECOEPI_OK;
}

static ecoepi_status visit_trajectory(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_watch watch = {ECOEPI_EVENT_FALLING, "x-0.5", false};
    OWNED(trajectory, run);
    CALL(ecoepi_trajectory_solve, model, 20,
         OPTIONS(solve, .rtol = 1e-4, .watches = &watch, .watch_count = 1, .every = 5), &run);
    TABLE(ecoepi_trajectory_table, run, true);
    TABLE(ecoepi_trajectory_events_table, run, false);
    WORDS(ecoepi_trajectory_describe, run);
    PICTURE(ecoepi_trajectory_plot, run);
    return ECOEPI_OK;
}

static ecoepi_status visit_solver(struct tour *tour, const ecoepi_model *model) {
    ecoepi_method method = ECOEPI_METHOD_AUTO;
    double state[2];
    OWNED(solver, solver);
    CALL(ecoepi_method_find, "dopri5", &method);
    CALL(ecoepi_solver_create, model, OPTIONS(solve, method), &solver);
    CALL(ecoepi_solver_step, solver, 1);
    CALL(ecoepi_solver_set, solver, "a", 3);
    CALL(ecoepi_solver_advance, solver, 1);
    CALL(ecoepi_solver_interpolate, solver, 1, state);
    SHOW(state);
    return ECOEPI_OK;
}

static ecoepi_status visit_ensemble(struct tour *tour, const ecoepi_model *model) {
    const char *name = "a";
    const ecoepi_members members = {sizeof members, &name, 1, (const double[]){1, 2, 3}, 3, 1};
    OWNED(ensemble, ensemble);
    CALL(ecoepi_ensemble_solve, model, &members, 2, NULL, &ensemble);
    TABLE(ecoepi_ensemble_table, ensemble, false);
    PICTURE(ecoepi_ensemble_plot, ensemble);
    return ECOEPI_OK;
}

static ecoepi_status visit_fuzzy(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_fuzzy_number number = {"x", 1, 2, 2, 3};
    OWNED(fuzzy, fuzzy);
    CALL(ecoepi_fuzzy_solve, model, &number, 1, 1,
         OPTIONS(fuzzy, .solve = OPTIONS(solve, .every = 1), .threads = 1), &fuzzy);
    TABLE(ecoepi_fuzzy_table, fuzzy);
    WORDS(ecoepi_fuzzy_describe, fuzzy);
    PICTURE(ecoepi_fuzzy_plot, fuzzy);
    return ECOEPI_OK;
}

static ecoepi_status visit_diagram(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"p", -0.001, 0.001, 2};
    OWNED(diagram, diagram);
    CALL(ecoepi_diagram_find, model, &range, 1, OPTIONS(diagram, .cycles = true, .searches = 2),
         &diagram);
    TABLE(ecoepi_diagram_table, diagram);
    TABLE(ecoepi_diagram_points_table, diagram);
    WORDS(ecoepi_diagram_describe, diagram);
    PICTURE(ecoepi_diagram_plot, diagram);
    return ECOEPI_OK;
}

static ecoepi_status visit_attractor(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"p", 1, 2, 2};
    OWNED(attractor, attractor);
    CALL(ecoepi_attractor_find, model, NULL, &attractor);
    TABLE(ecoepi_attractor_table, attractor);
    WORDS(ecoepi_attractor_describe, attractor);
    PICTURE(ecoepi_attractor_plot, attractor);
    TABLE(ecoepi_section_table, model, "x-1", 1);
    TABLE(ecoepi_orbit_diagram_table, model, &range, "x", 1, 1);
    return ECOEPI_OK;
}

static int save_rows(const ecoepi_table *rows, void *user) {
    struct tour *tour = user;
    return ecoepi_table_save(rows, PATH(".csv"), &tour->error);
}

static ecoepi_status visit_map(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"p", 0.5, 1.5, 2};
    OWNED(map, map);
    OWNED(map, loaded);
    const ecoepi_status status =
        ecoepi_map_find(model, &range, 1,
                        OPTIONS(map, ECOEPI_MAP_ATTRACTOR, .starts = 1, .threads = 1, .keep = true,
                                .observe = save_rows, .user = tour),
                        &map, &tour->error);
    TRY(status == ECOEPI_CANCELLED ? ECOEPI_NO_MEMORY : status);
    PICTURE(ecoepi_map_plot, map);
    CALL(ecoepi_map_load, PATH(".csv"), &loaded);
    SHOW(ecoepi_map_get_summary(loaded)->values[1]);
    return ECOEPI_OK;
}

static ecoepi_status visit_space(struct tour *tour, const ecoepi_model *model) {
    double cells[20];
    OWNED(space, space);
    OWNED(space, resumed);
    OWNED(space, finer);
    CALL(ecoepi_space_create, model, OPTIONS(space, 5, 4), &space);
    CALL(ecoepi_space_set_boundary, space, ECOEPI_EDGE_TOP, ECOEPI_BOUNDARY_FIXED, NULL);
    CALL(ecoepi_space_fill, space, ecoepi_model_get_summary(model)->initial);
    CALL(ecoepi_space_set_formula, space, 0, "0.1+x*y");
    CALL(ecoepi_space_add_noise, space, 0.1, 1);
    CALL(ecoepi_space_set, space, "a", 2);
    CALL(ecoepi_space_step, space, 2);
    CALL(ecoepi_space_get_field, space, 0, cells);
    CALL(ecoepi_space_set_field, space, 0, cells);
    CALL(ecoepi_space_save_npy, space, PATH(".npy"));
    CALL(ecoepi_space_load_npy, space, PATH(".npy"));
    CALL(ecoepi_space_save_checkpoint, space, PATH(".ck"));
    CALL(ecoepi_space_resume, model, PATH(".ck"), NULL, &resumed);
    CALL(ecoepi_space_refine, resumed, &finer);
    CALL(ecoepi_space_run, resumed, 0.2, NULL);
    CALL(ecoepi_space_run, finer, 0.2, NULL);
    WORDS(ecoepi_space_describe_refinement, resumed, finer);
    TABLE(ecoepi_space_cells_table, resumed);
    return ECOEPI_OK;
}

static ecoepi_status visit_measures(struct tour *tour, const ecoepi_model *model) {
    double numbers[4];
    ecoepi_statistics statistics;
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    ecoepi_front front;
    ecoepi_resolution resolution;
    OWNED(space, space);
    CALL(ecoepi_space_create, model, OPTIONS(space, 8, 3, .dt = 0.01), &space);
    CALL(ecoepi_space_fill_equilibrium, space, NULL);
    CALL(ecoepi_space_set_formula, space, 0, "1/(1+x)");
    CALL(ecoepi_space_run, space, 0.1, NULL);
    CALL(ecoepi_space_statistics, space, 0, &statistics);
    CALL(ecoepi_space_probe, space, 0.3, 0.3, numbers);
    CALL(ecoepi_space_pattern, space, 0, &pattern, NULL);
    CALL(ecoepi_space_wavelength, space, 0, numbers + 2, NULL);
    CALL(ecoepi_space_front, space, 0, 0.5, &front);
    CALL(ecoepi_space_resolution, space, &resolution);
    numbers[3] = front.speed;
    SHOW(numbers), SHOW(statistics);
    TABLE(ecoepi_space_table, space, OPTIONS(space_table, true, .fronts = true));
    TABLE(ecoepi_space_section_table, space, false, 0.3);
    TABLE(ecoepi_space_wave_table, space, 0, 0.5);
    WORDS(ecoepi_space_describe, space);
    WORDS(ecoepi_space_describe_doubts, space);
    return ECOEPI_OK;
}

static ecoepi_status visit_film(struct tour *tour, const ecoepi_model *model) {
    OWNED(space, space);
    OWNED(film, film);
    CALL(ecoepi_space_create, model, OPTIONS(space, 4, 4), &space);
    CALL(ecoepi_film_create, space, &film);
    CALL(ecoepi_film_add, film, space);
    CALL(ecoepi_space_step, space, 1);
    CALL(ecoepi_film_add, film, space);
    PICTURE(ecoepi_space_plot, space);
    PICTURE(ecoepi_film_plot, film);
    CALL(ecoepi_film_check_path, PATH(".png"));
    CALL(ecoepi_film_animate, film, PATH(".png"));
    return ECOEPI_OK;
}

static ecoepi_status visit_report(struct tour *tour, const ecoepi_model *model) {
    TABLE(ecoepi_report_write, model, PATH(".html"), OPTIONS(report, .threads = 1));
    show_file(tour, ".html");
    return ECOEPI_OK;
}

const struct stop STOPS[] = {
    {"model", visit_model},
    {"tables", visit_tables},
    {"matrices", visit_matrices},
    {"equilibria", visit_equilibria},
    {"transcendental", visit_equilibria, "x'=x*(1-x)-x*y/(1+x^2)\ny'=y*(0.5-exp(-x))"},
    {"conserved", visit_equilibria, "S'=-S*I\nI'=S*I-I/4\nR'=I/4\ninit S=0.9, I=0.1"},
    {"fixed points", visit_equilibria, "x(t+1)=3.142*x*(1-x)"},
    {"callback", visit_callback},
    {"roots", visit_roots, "x'=x*(1-delay(x,1))\nx(0)=1"},
    {"turing", visit_turing, "par b=0.9, D=10\nu'=0.1-u+u^2*v\nv'=b-u^2*v\ndiffusion u=1, v=D"},
    {"invasion", visit_invasion},
    {"r0", visit_r0},
    {"phase", visit_phase},
    {"proofs", visit_proofs},
    {"stiff", visit_trajectory,
     "x'=-x\ny'=1e3*(heav(t-3)-y)\naux z=x*y\ninit x=1\nglobal 1 t-2 {x=2*x}"},
    {"delays", visit_trajectory, "x'=-delay(x,1)*delay(x,1+x^2)\nx(0)=1"},
    {"solver", visit_solver},
    {"ensemble", visit_ensemble},
    {"fuzzy", visit_fuzzy, "x'=1"},
    {"diagram", visit_diagram, "par p=1\nx'=p*(x-1)-y+1-(x-1)^3\ny'=x-1"},
    {"attractor", visit_attractor, "par p=1\nx'=1+p-x"},
    {"map", visit_map, "par p=1\nx'=1+p-x"},
    {"space", visit_space},
    {"media", visit_space, "par a=1\nu'=a*sin(u)-u^1.3\ndiffusion u=1+x\ncrossdiffusion u=u"},
    {"measures", visit_measures},
    {"film", visit_film},
    {"report", visit_report, "x'=3.142-x\n@ total=1"},
    {0}};

ecoepi_status tour_visit(struct tour *tour, const struct stop *stop) {
    OWNED(model, own);
    if (stop->text || !tour->model) {
        CALL(ecoepi_model_parse, stop->text ? stop->text : TOUR_MODEL, &own);
    }
    return stop->visit(tour, own ? own : tour->model);
}
