/* Tables and sentences, for models with closed forms. Tables are compared to five digits. */
#include "support/grids.h"
#include "support/solving.h"

static ecoepi_table *table;
static FILE *stream;
static char *written;
static size_t length;

static FILE *begin(void) {
    free(written);
    return stream = open_memstream(&written, &length);
}

static void write_table(void) {
    const size_t columns = ecoepi_table_column_count(table);
    begin();
    for (size_t k = 0; k < (1 + ecoepi_table_row_count(table)) * columns; k++) {
        const size_t column = k % columns;
        const char *text = k < columns ? ecoepi_table_column_name(table, column)
                                       : ecoepi_table_text(table, k / columns - 1, column);
        const double number = text ? NAN : ecoepi_table_number(table, k / columns - 1, column);
        if (!isnan(number)) {
            (void)fprintf(stream, "%.5g", fabs(number) < 1e-7 ? 0 : number);
        }
        (void)fprintf(stream, "%s%c", text ? text : "", column + 1 < columns ? ',' : '\n');
    }
    ecoepi_table_free(table);
}

#define WORDS(call) (begin(), OK(call), (void)fclose(stream))
#define TABLE(call) (OK(call), write_table(), (void)fclose(stream))
#define IS(text) CHECK(strcmp(written, text) == 0, "it is:\n%s", written)
#define HAS(text) CONTAINS(written, text)

static ecoepi_model *model;
static ecoepi_equilibria *found;

static void use(const char *text) {
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    found = NULL;
    model = text ? model_of(text, NULL) : NULL;
    if (text) {
        (void)ecoepi_equilibria_find(model, NULL, &found, &error);
    }
}

TEST(models) {
    use("par a=2\nx'=a\ny'=1\ninit x=3\ndiffusion y=4");
    TABLE(ecoepi_model_table(model, &table, &error));
    IS("name,kind,value,diffusion\nx,variable,3,0\ny,variable,0,4\na,parameter,2,\n");
    TABLE(ecoepi_catalog_table(&table, &error));
    HAS("\nsir,S I R,");
}

TEST(equilibria_and_roots) {
    use("x'=x*(4-x-y)\ny'=y*(x-1)");
    TABLE(ecoepi_equilibria_table(found, &table, &error));
    IS("x,y,type,unstable,max_real,proved\n0,0,saddle,1,4,yes\n4,0,saddle,1,3,yes\n1,3,stable-"
       "focus,0,-0.5,yes\n");
    WORDS(ecoepi_equilibria_describe(found, false, stream, &error));
    IS("model has 3 equilibria with no variable negative; 1 is stable.\nThe list is proved "
       "complete.\n"
       "  1. Nothing present (x = 0, y = 0) is unstable: it attracts in some directions and repels "
       "in others.\n"
       "  2. Only x (x = 4, y = 0) is unstable: it attracts in some directions and repels in "
       "others.\n"
       "  3. All present (x = 1, y = 3) is stable: a small disturbance dies away in damped "
       "oscillations.\n");
    WORDS(ecoepi_equilibria_describe(found, true, stream, &error));
    HAS("     Jacobian:           -1           -1\n                          3            0\n"
        "     eigenvalues: -0.5 ± 1.65831i\n     characteristic polynomial, highest power first: 1 "
        "1 3\n"
        "     Routh-Hurwitz: H1 = 1 > 0, H2 = 3 > 0\n");
    HAS("eigenvalues: 4, -1\n");
    HAS("H1 = -3 fails");
    WORDS(ecoepi_equilibria_describe_doubts(found, stream, &error));
    IS("");
    TABLE(ecoepi_roots_table(found, NULL, &table, &error));
    IS("x,y,re,im,critical\n0,0,4,0,\n0,0,-1,0,\n4,0,3,0,\n4,0,-4,0,\n1,3,-0.5,1.6583,\n");
    TABLE(ecoepi_invasion_table(found, &table, &error));
    HAS("x,y,invader,rate,ratio,invades\n0,0,x,4,inf,yes\n0,0,y,-1,0,no\n4,0,y,3,4,yes\n");
    use("a'=b-2*a\nb'=4*a-2*b\nc'=c\nd'=1-d\ninit a=2");
    WORDS(ecoepi_equilibria_describe(found, false, stream, &error));
    HAS("1 equilibrium with no variable negative; none is stable.\n");
    HAS("\n2*a + b never changes, so it is held at its initial value, 4.\n  1. Only a, b and d (");
    use("x(t+1)=3-x/2");
    TABLE(ecoepi_equilibria_table(found, &table, &error));
    IS("x,type,unstable,max_real,proved,max_modulus\n2,stable-node,0,-0.69315,yes,0.5\n");
    use("hutchinson");
    TABLE(ecoepi_roots_table(found, "tau", &table, &error));
    HAS("\n1,-0.31813,1.3372,1.5708\n");
    use("x'=-sqrt(x)");
    WORDS(ecoepi_equilibria_describe(found, false, stream, &error));
    HAS("the rates have no derivative there");
    use("x'=exp(-x)*(1-x)-exp(-2*x)*(1-x)/2");
    WORDS(ecoepi_equilibria_describe_doubts(found, stream, &error));
    HAS("warning: could not settle");
}

TEST(turing) {
    use("par D=10\nu'=u-v+1\nv'=3*u-2*v+1\ndiffusion u=1, v=D");
    const ecoepi_turing_report_options options = {sizeof options, "D", 10, 2};
    TABLE(ecoepi_turing_table(found, &options, &table, &error));
    HAS("u,v,stable,turing,k2_low,k2_high,k2_fastest,growth,critical,wavelength,verdict\n1,2,yes,"
        "yes,0.15505,0.64495,");
    HAS(",7.4641,");
    WORDS(ecoepi_turing_describe(found, &options, stream, &error));
    HAS("At u = 1, v = 2: Turing instability.");
    HAS("from k^2 = 0.155051 to 0.644949. Its fastest mode has wavelength 10.8");
    HAS("With u = u and v = v");
    HAS("holds (-1)\n");
    HAS("is at D = 7.4641.\n  On a domain of 10 by 2, 1 pattern mode can grow; the fastest: (2, 0) "
        "half-waves.\n");
    use("par D=2\nu'=u-v+1\nv'=3*u-2*v+1\ndiffusion u=1, v=D");
    TABLE(ecoepi_turing_table(found, NULL, &table, &error));
    HAS("\n1,2,yes,no,,,");
    WORDS(ecoepi_turing_describe(found, NULL, stream, &error));
    HAS("no Turing instability. It is stable");
    HAS("fails (0)");
    use("u'=u-v+1\nv'=3*u-2*v+1\ndiffusion v=1");
    WORDS(ecoepi_turing_describe(found, NULL, stream, &error));
    HAS("above 1 grow, and the finest grow fastest, at rate 1:");
    use("u'=-u\ndiffusion u=1");
    WORDS(ecoepi_turing_describe(found, NULL, stream, &error));
    HAS("none to analyse");
}

TEST(runs) {
    ecoepi_trajectory *run = NULL;
    use("x'=x\ny'=-1000\ninit x=1\naux z=2*x\nglobal 1 t-0.5 {y=0}");
    OK(ecoepi_trajectory_solve(model, 1, WITH(.every = 1, .dt = 0.125), &run, &error));
    TABLE(ecoepi_trajectory_table(run, false, &table, &error));
    IS("t,x,y,z\n0,1,0,2\n1,2.7183,-500,5.4366\n");
    TABLE(ecoepi_trajectory_events_table(run, true, &table, &error));
    HAS("t,x,y,z,event,number\n0.5,0.21715,");
    HAS(",3.2974,reset,1\n");
    WORDS(ecoepi_trajectory_describe(run, stream, &error));
    HAS("At t = 1, x = 2.71828, y = -500.\nThe method rk4 took ");
    HAS(" steps of 0.125, with no control of the error.\n");
    ecoepi_trajectory_free(run);
    use("x'=-x\ny'=1-2*(y>1)\ninit x=1");
    OK(ecoepi_trajectory_solve(model, 1000, NULL, &run, &error));
    WORDS(ecoepi_trajectory_describe(run, stream, &error));
    HAS("x is not extinct, but too small for a double: its log10 is -434.294.\nThe method dop853");
    HAS("that began 1 time.\n");
    ecoepi_trajectory_free(run);

    ecoepi_ensemble *ensemble = NULL;
    use("par r=1\nx'=r*x^2");
    const ecoepi_members members = {sizeof members, (const char *[]){"r", "x"}, 2,
                                    (double[]){1, 0.5, 4, 1}, 2};
    (void)ecoepi_ensemble_solve(model, &members, 1, NULL, &ensemble, &error);
    TABLE(ecoepi_ensemble_table(ensemble, false, &table, &error));
    assert_ptr_equal(strstr(written, "r,"), written);
    HAS("r,init_x,t,x,finished\n1,0.5,1,1,yes\n4,1,0.25,");
    HAS(",no\n");
    ecoepi_ensemble_free(ensemble);

    ecoepi_fuzzy *fuzzy = NULL;
    const ecoepi_fuzzy_options options = {.size = sizeof options, .solve = WITH(.every = 2)};
    use("par a=1\nx'=a\naux y=2*x");
    OK(ecoepi_fuzzy_solve(model, &(ecoepi_fuzzy_number){"a", 1, 2, 2, 6}, 1, 2, &options, &fuzzy,
                          &error));
    TABLE(ecoepi_fuzzy_table(fuzzy, &table, &error));
    HAS("\n2,x,0,2,12,6\n2,x,0.5,3,8,6\n2,x,1,4,4,6\n2,y,0,4,24,12\n");
    WORDS(ecoepi_fuzzy_describe(fuzzy, stream, &error));
    HAS("At t = 2, with a membership of 0 or more");
    HAS("  y lies from 4 to 24; its centre of gravity is 12.\n");
    ecoepi_fuzzy_free(fuzzy);
}

TEST(diagrams_and_attractors) {
    ecoepi_diagram *diagram = NULL;
    ecoepi_attractor *attractor = NULL;
    const ecoepi_diagram_options options = {.size = sizeof options, .cycles = true};
    use("par a=1\nu=x-3\nv=y-5\ng=a-u^2-v^2\nx'=g*u-v\ny'=g*v+u\nz'=-z\ninit x=1, z=1");
    OK(ecoepi_diagram_find(model, &(ecoepi_range){"a", -1, 4}, 1, &options, &diagram, &error));
    TABLE(ecoepi_diagram_table(diagram, &table, &error));
    IS("kind,a,x,y,z,criticality,period\nhopf,0,3,5,0,super,6.2832\n");
    TABLE(ecoepi_diagram_points_table(diagram, &table, &error));
    HAS("branch,kind,a,x,y,z,min_x,min_y,min_z,stable,unstable,period,multiplier\n");
    HAS("\n1,equilibria,4,3,5,0,3,5,0,no,2,,\n");
    HAS("\n2,cycles,4,5,7,0,1,3,0,yes,0,6.2832,");
    WORDS(ecoepi_diagram_describe(diagram, stream, &error));
    HAS("(supercritical Hopf)");
    ecoepi_diagram_free(diagram);
    OK(ecoepi_attractor_find(model, NULL, &attractor, &error));
    WORDS(ecoepi_attractor_describe(attractor, stream, &error));
    HAS("settles on a cycle of period 6.2831853. Dying out or absent: z.\nLyapunov exponents: ");
    TABLE(ecoepi_attractor_table(attractor, &table, &error));
    HAS("\ncycle,");
    HAS(",6.2832,");
    ecoepi_attractor_free(attractor);
    use("x'=6-2*x");
    OK(ecoepi_attractor_find(model, NULL, &attractor, &error));
    WORDS(ecoepi_attractor_describe(attractor, stream, &error));
    HAS("comes to rest at x = 3.\nLyapunov exponents: -2.\n");
    ecoepi_attractor_free(attractor);
}

TEST(thresholds_portraits_and_proofs) {
    ecoepi_r0 *r0 = NULL;
    use("sir");
    OK(ecoepi_r0_find(model, (const char *[]){"I"}, 1, NULL, &r0, &error));
    TABLE(ecoepi_r0_table(r0, true, &table, &error));
    IS("S,I,R,r0,growth,agrees,elasticity_beta,elasticity_gamma\n1,0,0,2,0.25,yes,1,-1\n");
    WORDS(ecoepi_r0_describe(r0, stream, &error));
    HAS("At S = 1, I = 0, R = 0, R0 = 2: a rare infection spreads.\n");
    HAS("  Elasticities: beta 1, gamma -1.\n");
    WORDS(ecoepi_r0_describe_doubts(r0, stream, &error));
    IS("");
    ecoepi_r0_free(r0);

    ecoepi_projections *projections = NULL;
    use("x'=x*(4-x-y)\ny'=y*(x-1)\ninit x=1");
    TABLE(ecoepi_invasion_along_table(model, 100, &table, &error));
    IS("invader,rate,error,invades\ny,3,0,yes\n");
    OK(ecoepi_projections_find(found, &projections, &error));
    TABLE(ecoepi_projections_table(projections, &table, &error));
    HAS(",y,no,1,3,stable-node,");
    WORDS(ecoepi_projections_describe(projections, stream, &error));
    HAS("5 distinct projections");
    HAS("  2. x = 1; the full system lacks its continuum (y = ");
    ecoepi_projections_free(projections);
    ecoepi_phase *phase = NULL;
    OK(ecoepi_phase_find(model, NULL, &phase, &error));
    TABLE(ecoepi_phase_table(phase, &table, &error));
    HAS("curve,kind,of,x,y\n1,");
    HAS(",nullcline,y,1,");
    HAS(",unstable-manifold,2,4,0\n");
    HAS(",orbit,,1,0\n");
    ecoepi_phase_free(phase);

    ecoepi_proof *proof = NULL;
    OK(ecoepi_proof_find(model, ECOEPI_CLAIM_SIGN, "x+y>0", NULL, &proof, &error));
    TABLE(ecoepi_proof_table(proof, &table, &error));
    IS("statement,verdict,box,x,y\nx+y>0,refuted,x in [0, inf], y in [0, inf],0,0\n");
    WORDS(ecoepi_proof_describe(proof, stream, &error));
    IS("Refuted: x+y>0. It fails at x = 0, y = 0.\n");
    ecoepi_proof_free(proof);
    OK(ecoepi_proof_find(model, ECOEPI_CLAIM_LYAPUNOV, "x-log(x)+y-3*log(y)", NULL, &proof,
                         &error));
    WORDS(ecoepi_proof_describe(proof, stream, &error));
    HAS("The equilibrium is x = 1, y = 3.\nProved: the equilibrium is stable");
    ecoepi_proof_free(proof);
    use(NULL);
}

TEST(fields) {
    ecoepi_space *space = started("u'=0\ndiffusion u=1", NULL, "u=x+10*y",
                                  GRID(.columns = 2, .rows = 2, .length = 2, .height = 4));
    const ecoepi_space_table_options options = {sizeof options, false, (double[]){1, 2, 1.5, 1}, 2};
    TABLE(ecoepi_space_table(space, &options, &table, &error));
    HAS("t,total_u,mean_u,std_u,min_u,max_u,pattern,probe1_u,probe2_u\n0,168,21,10.012,10.5,31.5,");
    HAS(",21,11.5\n");
    TABLE(ecoepi_space_cells_table(space, &table, &error));
    IS("x,y,u\n0.5,1,10.5\n1.5,1,11.5\n0.5,3,30.5\n1.5,3,31.5\n");
    TABLE(ecoepi_space_section_table(space, true, 1, &table, &error));
    IS("y,u\n1,11\n3,31\n");
    TABLE(ecoepi_space_section_table(space, false, 3, &table, &error));
    IS("x,u\n0.5,30.5\n1.5,31.5\n");
    ecoepi_space_free(space);

    space = started("u'=u*(1-u)\ndiffusion u=4", NULL, "u=1-x/4", GRID(.columns = 4, .length = 4));
    TABLE(ecoepi_space_wave_table(space, 0, 0.5, &table, &error));
    IS("z,u\n-1.5,0.875\n-0.5,0.625\n0.5,0.375\n1.5,0.125\n");
    TABLE(ecoepi_space_table(space,
                             &(ecoepi_space_table_options){sizeof options, true, .fronts = true,
                                                           .levels = (double[]){0.25}},
                             &table, &error));
    HAS("pattern,spots,wavelength,predicted_wavelength,resolved,front_u,speed_u,linear_speed_u\n");
    HAS(",3,");
    ecoepi_space_free(space);

    ecoepi_space *finer = NULL;
    space = started("u'=0\ndiffusion u=0", NULL, "u=2+cos(pi*x)",
                    GRID(.columns = 256, .length = 8, .dt = 0.5));
    OK(ecoepi_space_refine(space, &finer, &error));
    run_to(space, 1);
    run_to(finer, 1);
    WORDS(ecoepi_space_describe(space, stream, &error));
    HAS("At t = 1, u ");
    HAS(", from 1.0012 to 2.9988.\n");
    HAS("FTCS on 256 cells with dx = 0.03125 took 2 steps (dt = 0.5) on the ");
    WORDS(ecoepi_space_describe_doubts(space, stream, &error));
    IS("");
    WORDS(ecoepi_space_describe_refinement(space, finer, stream, &error));
    HAS("from dx = 0.03125 to 0.015625:\n  pattern: ");
    HAS("u: mean 2 to 2, deviation 0.707107 to 0.70");
    HAS("holds on the finer grid");
    OK(ecoepi_space_set_formula(finer, 0, "2.1+cos(pi*x)", &error));
    WORDS(ecoepi_space_describe_refinement(space, finer, stream, &error));
    HAS("depends on the grid");
    OK(ecoepi_space_set_formula(finer, 0, "2+cos(2*pi*x)", &error));
    WORDS(ecoepi_space_describe_refinement(space, finer, stream, &error));
    HAS("wavelength: 2 to 1\n");
    FAILS(ecoepi_ensemble_table(NULL, false, &table, &error), ECOEPI_BAD_ARGUMENT, "'ensemble'");
    ecoepi_space_free(space);
    ecoepi_space_free(finer);
}

TEST(cycles_seasons_and_generations) {
    ecoepi_model *model = model_of("par b=2\nx'=b*x*(1+cos(2*pi*t))-x-x^2\ninit x=1", NULL);
    ecoepi_cycles *cycles = NULL;
    ecoepi_r0 *r0 = NULL;
    OK(ecoepi_cycles_find(model, NULL, &cycles, &error));
    WORDS(ecoepi_cycles_describe(cycles, stream, &error));
    HAS("found 2 periodic orbits that repeat after t = 1.\n");
    HAS("  1. Period 1, not stable; without x. Multipliers: 2.71828.\n  2. Period 1, stable. "
        "Multipliers: 0.367879.\n");
    TABLE(ecoepi_cycles_table(cycles, &table, &error));
    HAS("x,period,stable,max_modulus\n0,1,no,2.7183\n");
    TABLE(ecoepi_invasion_on_table(cycles, &table, &error));
    IS("x,invader,rate,ratio,invades,period,ratio_averaged\n0,x,1,2,yes,1,2\n");
    OK(ecoepi_r0_find(model, (const char *[]){"x"}, 1, NULL, &r0, &error));
    TABLE(ecoepi_r0_table(r0, true, &table, &error));
    IS("x,r0,growth,agrees,elasticity_b,r0_averaged\n0,2,1,yes,1,2\n");
    WORDS(ecoepi_r0_describe(r0, stream, &error));
    HAS("On the orbit of period 1 through x = 0, R0 = 2: a rare infection spreads.\n  Rates "
        "averaged over time would give 2.\n");
    ecoepi_r0_free(r0);
    ecoepi_cycles_free(cycles);
    ecoepi_model_free(model);
    model = model_of("par f=8\nJ(t+1)=f*A\nA(t+1)=J/2", NULL);
    OK(ecoepi_r0_find(model, NULL, 0, NULL, &r0, &error));
    TABLE(ecoepi_r0_table(r0, true, &table, &error));
    IS("J,A,r0,growth,agrees,elasticity_f,lambda,share_J,share_A,value_J,value_A,lambda_elasticity_"
       "f\n0,0,4,0.69315,yes,1,2,0.8,0.2,1,4,0.5\n");
    WORDS(ecoepi_r0_describe(r0, stream, &error));
    HAS("a rare population spreads");
    HAS("lambda = 2 in each step.\n  Elasticities of lambda: f 0.5.\n  Stable structure: J 0.8, A "
        "0.2.\n  Reproductive values: J 1, A 4.\n");
    ecoepi_r0_free(r0);
    ecoepi_model_free(model);
}

RUN_TESTS(T(models), T(equilibria_and_roots), T(turing), T(runs), T(diagrams_and_attractors),
          T(thresholds_portraits_and_proofs), T(fields), T(cycles_seasons_and_generations))
