/* The command and the examples, as a shell runs them. */
#include "support/support.h"

#include <sys/wait.h>

static char *out, *err;

/* Runs a program of the build with `input` on its standard input, and returns its exit status. */
static int run(const char *input, const char *arguments) {
    char command[2048];
    FILE *file = fopen(scratch_path("command.in"), "w");
    assert_true(fputs(input, file) >= 0 && fclose(file) == 0);
    (void)snprintf(command, sizeof command, "{ $EMULATOR " BUILD_DIRECTORY "/%s; } < %s > %s 2> %s",
                   arguments, scratch_path("command.in"), scratch_path("command.out"),
                   scratch_path("command.err"));
    const int status = system(command); /* NOLINT(cert-env33-c) */
    free(out);
    free(err);
    out = read_file(scratch_path("command.out"), NULL);
    err = read_file(scratch_path("command.err"), NULL);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

#define SCRATCH BUILD_DIRECTORY "/tests/scratch-"
#define RUNS(input, arguments) CHECK(run(input, arguments) == 0, "%s", err)

TEST(models_and_show) {
    RUNS("", "ecoepi models");
    CONTAINS(out, "generalist");
    RUNS("x'=1-x\r\n", "ecoepi show -");
    assert_string_equal(out, "x'=1-x\n");
    RUNS("", "ecoepi show fisher --csv --set a=2,D=1/4 --init u=0.5");
    assert_string_equal(out, "name,kind,value,diffusion\nu,variable,0.5,0.25\na,parameter,2,\nb,"
                             "parameter,1,\nD,parameter,0.25,\n");
}

TEST(equilibria) {
    RUNS("par K=1\nx'=x*(K-x)", "ecoepi equilibria - --csv --set K=2 --set=K=4");
    assert_string_equal(
        out, "x,type,unstable,max_real,proved\n0,unstable-node,1,4,yes\n4,stable-node,0,-4,yes\n");
    assert_string_equal(err, "");
    RUNS("x'=1-x^2", "ecoepi equilibria - --csv --box x=-inf:0");
    CONTAINS(out, "\n-1,unstable-node");
    RUNS("", "ecoepi equilibria lotka-volterra --details --plot " SCRATCH "equilibria.png");
    CONTAINS(out, "proved complete");
    CONTAINS(out, "0 ± 0.0707107i");
    assert_int_equal(run("x'=sin(x)", "ecoepi equilibria - --csv --budget 200"), 1);
    CONTAINS(out, "3.14159265358979");
    CONTAINS(err, "could not settle the region");
}

TEST(turing) {
    RUNS("", "ecoepi turing generalist --set b=48.07,D=0.002 --critical D --length 12.5x12.5 "
             "--plot " SCRATCH "turing.svg");
    CONTAINS(out, "diffusion makes a stationary pattern grow");
    CONTAINS(out, "D = 0.0108264");
    RUNS("", "ecoepi turing generalist --csv");
    CONTAINS(out, "n,p,stable,turing,k2_low,k2_high,k2_fastest,growth,critical");
}

TEST(space) {
    RUNS("", "ecoepi space generalist --cells 4x2 --length 8x3 --origin -1 --init 'n=max(x,0)+y' "
             "--until 0 --csv --out " SCRATCH "fields.npy");
    const struct csv csv = csv_parse(out);
    assert_int_equal(csv.rows, 1);
    CLOSE(csv_number(csv, 0, "total_n"), 3.5 * 24, 1e-15);
    CLOSE(csv_number(csv, 0, "mean_p"), 19.391, 1e-5);
    csv_free(csv);
    size_t length = 0;
    char *npy = read_file(SCRATCH "fields.npy", &length);
    const size_t start = 10 + (unsigned char)npy[8];
    double values[16];
    assert_true(memcmp(npy, "\x93NUMPY\x01", 7) == 0 && start % 64 == 0 &&
                length == start + sizeof values);
    CONTAINS(npy + 10, "'shape': (2, 2, 4)");
    memcpy(values, npy + start, sizeof values);
    assert_true(values[0] == -0.25 && values[1] == 1.75 && values[4] == 1.25);
    free(npy);

    assert_int_equal(run("u'=u^2\ndiffusion u=1",
                         "ecoepi space - --cells 5 --init u=1 --until 3 --every 0.5 --csv"),
                     1);
    CONTAINS(out, "\n0.5,");
    CONTAINS(err, "blows up");
}

TEST(solve) {
    RUNS("x'=1\naux y=2*x",
         "ecoepi solve - --until 0.25 --every 0.125 --csv --method euler --dt 0.125");
    assert_string_equal(out, "t,x,y\n0,0,0\n0.125,0.125,0.25\n0.25,0.25,0.5\n");
    RUNS("x'=-x\ninit x=1",
         "ecoepi solve - --until 1000 --every 1000 --log10 --plot " SCRATCH "solve.svg");
    CONTAINS(out, "-434.294");
    RUNS("x'=-x\ninit x=1", "ecoepi solve - --until 1000 --csv");
    CONTAINS(err, "--log10");
    RUNS("x'=y\ny'=-x\ninit y=1", "ecoepi solve - --events max=x --stop falling=x");
    CONTAINS(out, "1.5708");
    CONTAINS(out, "At t = 3.14159");
    assert_int_equal(run("par r=1\nx'=r*x^2\ninit x=1",
                         "ecoepi solve - --vary r=0:2:5 --until 0.75 --csv --plot " SCRATCH
                         "vary.png"),
                     1);
    CONTAINS(out, "r,t,x,finished\n0,0.75,1,yes\n0.5,0.75,");
    CONTAINS(err, "2 of 5 runs failed");
    assert_int_equal(run("x'=x^2\ninit x=1", "ecoepi solve - --every 0.5 --csv"), 1);
    CONTAINS(out, "\n0.5,");
    CONTAINS(err, "'x' blows up");
}

TEST(roots_and_fuzzy) {
    RUNS("", "ecoepi roots hutchinson --critical tau --csv --plot " SCRATCH "roots.svg");
    CONTAINS(out, "x,re,im,critical\n0,1,0,\n1,-0.3181315052");
    CONTAINS(out, ",1.57079632679");
    RUNS("", "ecoepi fuzzy delayed-lv-both --fuzzy tau=0.1:1:1.9 --levels 0,1 --until 150 --every "
             "150 --csv");
    CONTAINS(out, "t,variable,alpha,low,high,centroid\n0,N1,0,15,15,15\n");
    CONTAINS(out, ",180.2363");
}

TEST(theory) {
    RUNS("", "ecoepi r0 sir --infected I --csv --plot " SCRATCH "r0.svg");
    assert_string_equal(out, "S,I,R,r0,growth,agrees,elasticity_beta,elasticity_gamma,outbreak\n1,"
                             "0,0,2,0.25,yes,1,-1,\n");
    RUNS("", "ecoepi r0 seir --infected E,I --new 'I=sigma*E'");
    CONTAINS(out, "I: new infections sigma*E");
    RUNS("", "ecoepi invasion holling-1 --csv");
    CONTAINS(out, "\n10,0,P,0.6,2.5,yes\n");
    RUNS("", "ecoepi invasion holling-1 --along --init P=0");
    CONTAINS(out, "0.6");
    RUNS("", "ecoepi phase prey-disease --fix v=-1/30 --csv");
    CONTAINS(out, "curve,kind,of,u,w\n");
    CONTAINS(err, "negative value");
    RUNS("", "ecoepi projections prey-disease");
    CONTAINS(out, "8 distinct projections");
    RUNS("", "ecoepi prove logistic --sign 'N <= K' --box N=0:200 --csv");
    CONTAINS(out, "N <= K,refuted,\"N in [0, 200]\",");
    assert_int_equal(run("x'=0", "ecoepi prove - --sign 'sin(x)^2+cos(x)^2 >= 1' --budget 100"), 1);
    CONTAINS(out, "Undecided");
}

#define FRONT "ecoepi space fisher --cells 100 --init 'u=heav(3-x)' --csv "

TEST(space_views_and_checkpoints) {
    RUNS("", FRONT "--until 5 --fronts --probe 1 --view space-time --plot " SCRATCH
                   "history.png --animate " SCRATCH "film.png");
    CONTAINS(out, "pattern,spots,wavelength,predicted_wavelength,resolved,probe1_u,front_u,speed_u,"
                  "linear_speed_u\n");
    char *film = read_file(SCRATCH "film.png", NULL);
    assert_memory_equal(film + 37, "acTL", 4);
    free(film);
    RUNS("", FRONT "--until 5 --view wave=u --data " SCRATCH "wave.csv --plot " SCRATCH
                   "wave.svg --refine --out " SCRATCH "whole.npy");
    CONTAINS(err, "holds on the finer grid");
    RUNS("", FRONT "--until 2 --checkpoint " SCRATCH "front.ck --view totals --plot " SCRATCH
                   "totals.svg");
    RUNS("", "ecoepi space fisher --resume " SCRATCH "front.ck --until 5 --out " SCRATCH
             "resumed.npy && cmp " SCRATCH "whole.npy " SCRATCH "resumed.npy");
    assert_int_equal(run("", "ecoepi space generalist --resume " SCRATCH
                             "front.ck --checkpoint " SCRATCH "front.ck"),
                     2);
    RUNS("", "ecoepi space fisher --resume " SCRATCH "front.ck");

    /* The signal comes once the first row shows that the run has begun. */
    assert_int_equal(run("",
                         "ecoepi space fisher --dt 0.001 --until 1e9 --csv --checkpoint " SCRATCH
                         "stopped.ck & until [ -s " SCRATCH
                         "command.out ]; do sleep 0.05; done; kill $!; wait $!"),
                     1);
    CONTAINS(err, "go on with --resume");
    RUNS("",
         "ecoepi space generalist --set b=74,D=0.0002 --noise 0.1 --until 300 --boundary periodic");
    CONTAINS(err, "try dx = 0.0");
}

TEST(regimes) {
    RUNS("",
         "ecoepi branch generalist --vary b=10:100 --cycles --csv --points " SCRATCH "points.csv");
    CONTAINS(out, "kind,b,n,p,criticality,period\nhopf,48.115602");
    RUNS("", "ecoepi attractor rosenzweig-macarthur --set eps=0.95");
    CONTAINS(out, "a cycle of period 47.2784");
    RUNS("", "ecoepi map logistic --vary r=-1:2:2 --shard 1/2 --csv > " SCRATCH
             "map.csv; $EMULATOR " BUILD_DIRECTORY
             "/ecoepi map logistic --vary r=-1:2:2 --shard 2/2 --csv | tee -a " SCRATCH "map.csv");
    CONTAINS(out, "r,regime,note\n2,stable ");
    RUNS("", "ecoepi map logistic --from " SCRATCH "map.csv --plot " SCRATCH "map.svg");
    char *picture = read_file(SCRATCH "map.svg", NULL);
    CONTAINS(picture, "stable extinct");
    free(picture);
}

TEST(bad_usage_has_status_2_and_no_output) {
    const char *const cases[][2] = {
        {"ecoepi", "usage"},
        {"ecoepi solv fisher", "unknown verb"},
        {"ecoepi turing", "needs a model"},
        {"ecoepi equilibria fisher --until 1", "unknown option"},
        {"ecoepi equilibria fisher --set", "with a value"},
        {"ecoepi equilibria fisher --set a=0,5", "decimal comma"},
        {"ecoepi equilibria fisher --set a=1/0", "finite"},
        {"ecoepi equilibria fisher --set zz=1", "unknown parameter"},
        {"ecoepi equilibria fisher --box u=2:1", "lower"},
        {"ecoepi equilibria -", "stdin:1:6: expected"},
        {"ecoepi equilibria nothing.ode", "cannot read"},
        {"ecoepi turing lotka-volterra", "diffusion N1=1"},
        {"ecoepi turing fisher --critical q", "unknown parameter"},
        {"ecoepi space fisher --dt 1", "stability limit"},
        {"ecoepi space fisher --set D=-1", "not negative"},
        {"ecoepi space fisher --cells 0", "positive"},
        {"ecoepi space fisher --cells 9999999x9999999", "fit in memory"},
        {"ecoepi space fisher --plot a.gif", ".png or .svg"},
        {"ecoepi space fisher --threads 0", "whole number"},
        {"ecoepi solve fisher --rtol 0", "positive"},
        {"ecoepi solve fisher --method gear", "unknown method"},
        {"ecoepi solve fisher --vary a=1:2", "low:high:count"},
        {"ecoepi solve fisher --events top=u", "an event is"},
        {"ecoepi fuzzy fisher", "needs a fuzzy number"},
        {"ecoepi fuzzy fisher --fuzzy a=2:1:3", "out of order"},
        {"ecoepi r0 sir", "--infected"},
        {"ecoepi r0 sir --infected X", "unknown variable"},
        {"ecoepi r0 sir --infected I --new S=1", "not among"},
        {"ecoepi prove sir", "needs one of"},
        {"ecoepi prove sir --gause", "two variables"},
        {"ecoepi phase logistic --fix N=1", "at least one"},
        {"ecoepi space hutchinson", "delays"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK(run("x'=1+*", cases[i][0]) == 2 && !*out, "%s: %s", cases[i][0], err);
        CONTAINS(err, cases[i][1]);
    }
}

TEST(verbs_of_continuous_time_refuse_a_map) {
    const char map[] = "par r=2\nx(t+1)=r*x*(1-x)\ny(t+1)=y/2\ninit x=0.25\ndiffusion x=1";
    RUNS(map, "ecoepi solve - --until 1 --csv");
    assert_string_equal(out, "t,x,y\n0,0.25,0\n1,0.375,0\n");
    RUNS(map, "ecoepi equilibria - --csv");
    CONTAINS(out, "\n0.5,0,stable-node,0,");
    const char *const verbs[] = {"turing",
                                 "space",
                                 "roots",
                                 "fuzzy --fuzzy r=1:2:3",
                                 "invasion --along",
                                 "phase",
                                 "projections",
                                 "prove --trapping",
                                 "attractor --section x"};
    for (size_t k = 0; k < COUNT_OF(verbs); k++) {
        char arguments[256];
        (void)snprintf(arguments, sizeof arguments, "ecoepi %s -", verbs[k]);
        CHECK(run(map, arguments) == 2 && !*out && strstr(err, "is a map"), "%s: %s", verbs[k],
              err);
    }
}

static void expect_picture(const char *part) {
    char *svg = read_file(SCRATCH "styled.svg", NULL);
    CONTAINS(svg, part);
    free(svg);
    assert_int_equal(remove(SCRATCH "styled.svg"), 0);
}

#define PLOT " --plot " SCRATCH "styled.svg"

TEST(pictures_take_their_options) {
    RUNS("x[1..2]'=[j]",
         "ecoepi solve - --show 'x[1..2], max(x1, 9)' --title A --figure 90x70" PLOT);
    expect_picture(">max(x₁, 9)<");
    RUNS("", "ecoepi solve sir --vary beta=1,2 --show I --log y --limits y=1e-6:1" PLOT);
    expect_picture(">β = 2<");
    assert_int_equal(run("", "ecoepi solve sir --log y"), 2);
    CONTAINS(err, "--log shapes the picture of --plot");
    assert_int_equal(run("", "ecoepi solve sir --limits t=0:1" PLOT), 2);
    CONTAINS(err, "the axes x and y");
    assert_int_equal(run("", "ecoepi show sir --log x" PLOT), 2);
    CONTAINS(err, "--log does not apply to `show`");
}

TEST(a_picture_outlives_a_closed_pipe) {
    RUNS("x'=1", "ecoepi solve - --until 3e4 --every 1 --title Whole" PLOT " | head -n 2");
    assert_string_equal(err, "");
    expect_picture(">30000<");
    RUNS("", "ecoepi equilibria sir" PLOT " | true");
    expect_picture("Eigenvalues");
    RUNS("x'=1-x", "ecoepi equilibria -" PLOT " | cat");
    CHECK(strstr(out, "stable-node") && strstr(out, "proved complete") > strstr(out, "stable-node"),
          "%s", out);
}

TEST(slips_get_suggestions) {
    static const char *const slips[][2] = {
        {"ecoepi equilibrium sir", "did you mean 'equilibria'?"},
        {"ecoepi help simulat", "did you mean 'simulate'?"},
        {"ecoepi solve sir --untill=3", "did you mean '--until'?"},
        {"ecoepi solve tests/plot/ages", "the file 'tests/plot/ages.ode'?"},
        {"ecoepi solve tests/plot/agse.ode", "the file 'tests/plot/ages.ode'?"},
        {"ecoepi solve sir --set S=2", "--init S=2"},
        {"ecoepi solve sir --init beta=2", "--set beta=2"}};
    for (size_t k = 0; k < COUNT_OF(slips); k++) {
        assert_int_equal(run("", slips[k][0]), 2);
        CONTAINS(err, slips[k][1]);
    }
    RUNS("", "ecoepi help prove");
    assert_true(strstr(out, "--lyapunov") && !strstr(out, "--plot") && !strstr(out, "--threads"));
    RUNS("", "ecoepi help simulate");
    assert_true(strstr(out, "--seed") && strstr(out, "--figure") && strstr(out, "--threads"));
}

TEST(equations_as_latex) {
    RUNS("par beta=1, K1=2\nN'=N*(1-N/K1)-beta*N*P/(1+N)\nP'=-P^2/3", "ecoepi show - --latex");
    CONTAINS(out, "\\frac{\\mathrm{d}N}{\\mathrm{d}t} &= N\\,\\left(1 - \\frac{N}{K_{1}}\\right)");
    CONTAINS(
        out,
        "+ \\frac{\\beta\\,N\\,P}{{\\left(1 + N\\right)}^{2}} & -\\frac{\\beta\\,N}{1 + N} \\\\");
    CONTAINS(out, " 1 - \\frac{2\\,N}{K_{1}} - ");
    CONTAINS(out, "0 & -\\frac{2\\,P}{3}\n");
    RUNS("", "ecoepi show hutchinson --latex");
    CONTAINS(out, "{\\partial x\\left(t-\\tau\\right)} &= -r\\,x\n");
}

TEST(a_closed_pipe_is_reported) {
    (void)run("x'=1", "ecoepi solve - --until 1e9 --every 1 --csv | head -n 2");
    assert_string_equal(out, "t,x\n0,0\n");
    CONTAINS(err, "Broken pipe");
}

TEST(a_full_disk_is_reported) {
    assert_int_equal(run("", "ecoepi equilibria fisher > /dev/full"), 1);
    CONTAINS(err, "No space");
    assert_int_equal(run("", "ecoepi space fisher --out /dev/full"), 1);
    CONTAINS(err, "cannot write '/dev/full'");
}

TEST(the_examples) {
    RUNS("", "examples/text_model " SCRATCH "schnakenberg.png");
    CONTAINS(out, "u = 1, v = 0.9: Turing instability");
    CONTAINS(out, "hot spots");
    RUNS("", "examples/trajectory " SCRATCH "trajectory.svg");
    CONTAINS(out, "7.5578e-60"); /* as by SciPy in log coordinates */
    RUNS("", "examples/critical_delay");
    CONTAINS(out, "N = 2293.45"); /* N0 log(P/d) */
    RUNS("", "examples/fuzzy_delay " SCRATCH "fuzzy.svg");
    CONTAINS(out, "from 0.774053 to 13.9387");
    RUNS("", "examples/callback_model");
    /* The front moves at (1 - 2 * threshold) / sqrt(2). */
    const double distance =
        number_of(strstr(out, "200: ") + 27) - number_of(strstr(out, "100: ") + 27);
    CLOSE(distance, 50 / sqrt(2), 0.01);
}

TEST(seasons_lockdowns_and_generations) {
    const char *lockdown = "par a=0, b=2\nx'=b*x*(1+a*cos(t))*(1-heav(t-30)/4)-x-x^2\ninit x=1";
    RUNS(lockdown, "ecoepi equilibria -");
    CONTAINS(out, "Present (x = 0.5) is stable");
    CONTAINS(out, "as it ends, after its last change: from t = 30 on.\n");
    RUNS(lockdown, "ecoepi r0 - --infected x --csv");
    CONTAINS(out, "\n0,2,1,yes,");
    CONTAINS(err, "as it starts at t = 0");
    RUNS(lockdown, "ecoepi map - --vary b=1:2:2 --csv");
    CONTAINS(out, "1,stable extinct,\n2,stable x,");
    assert_int_equal(run(lockdown, "ecoepi roots - --critical a"), 2);
    assert_int_equal(run(lockdown, "ecoepi equilibria - --set a=0.1"), 2);
    CONTAINS(err, "look for its cycles");
    RUNS(lockdown, "ecoepi invasion - --set a=0.5");
    CONTAINS(out, "0  x         0.5    1.5  yes");
    RUNS("", "ecoepi cycles " PERIODIC_MODEL("logistic-map") " --multiple 2");
    CONTAINS(out, "0.857143       2  no             1.25\n");
    RUNS("", "ecoepi map " PERIODIC_MODEL(
                 "logistic-map") " --vary r=2.5:3.9:3 --of attractor --starts 1 --csv");
    CONTAINS(out, "equilibrium x,\n3.2,cycle x,\n3.9,chaos x,");
    RUNS("", "ecoepi report " PERIODIC_MODEL("measles") " --out /dev/null --csv");
    CONTAINS(out, "cycles,done");
    CONTAINS(out, "invasion,done,\nr0,done");
}

TEST(outcomes_and_sensitivity) {
    const char growth[] = "par r=1, k=1\nx'=k*r\ninit x=1";
    RUNS(growth, "ecoepi solve - --vary r=0,4,k=1:2:2 --until 2 --of 'floor(peak(x)+0.5)' "
                 "--of 'max(r,k)' --csv");
    assert_string_equal(out, "r,k,floor(peak(x)+0.5),\"max(r,k)\"\n0,1,1,1\n0,2,1,2\n4,1,9,4\n"
                             "4,2,17,4\n");
    CONTAINS(err, "in 2 of 4 runs, x is greatest at the end of the run");
    RUNS("", "ecoepi map sir --infected I --vary beta=0.5,2,1 --of r0 --shard 2/2 --csv");
    assert_string_equal(out, "beta,r0\n1,4\n");
    RUNS("", "ecoepi map logistic --vary r=-1,1 --box N=0:0.5 --csv");
    CONTAINS(out, "\n1,none stable");
    RUNS("x(t+1)=p\npar p=0", "ecoepi attractor - --vary p=5,2 --csv");
    CONTAINS(out, "\n2,2,yes");
    RUNS(growth, "ecoepi sensitivity - --of 'r^2' --vary r=1:2 --samples 32 --csv");
    CONTAINS(out,
             "parameter,elasticity,prcc,first,total,prcc_error,first_error,total_error\nr,2,1,");
    assert_int_equal(run(growth, "ecoepi solve - --vary r=0,5:1,5:3"), 2);
    CONTAINS(err, "decimal comma");
    assert_int_equal(run(growth, "ecoepi map - --vary r=1,2 --of stabilty"), 2);
    CONTAINS(err, "--of must be stability");
    RUNS("", "examples/peak_sweep");
    CONTAINS(out, "R0 = 2: at most 158.5"); /* 1000 - 500 (1 + ln 1.98) */
    RUNS("", "examples/malaria_sensitivity");
    CONTAINS(out, "mu elasticity -0.50");
}

TEST(simulate) {
    const char decay[] = "X'=-1e9*X*heav(t-1)\ninit X=3";
    RUNS(decay, "ecoepi simulate - --until 2 --every 2 --runs 4 --shard 2/2 --csv");
    assert_string_equal(out, "run,t,X\n3,0,3\n3,2,0\n4,0,3\n4,2,0\n");
    CONTAINS(err, "were inferred from the equations");
    RUNS(decay, "ecoepi simulate - --until 2 --every 2 --summary --csv --size 2");
    CONTAINS(out, "t,variable,mean,sd,q025,q25,median,q75,q975,extinct,mean_error,");
    CONTAINS(out, "\n0,X,6,0,6,6,6,6,6,0,0,");
    RUNS(decay, "ecoepi simulate - --of 'peak(X)' --runs 30 --plot " SCRATCH "simulate.svg");
    CONTAINS(out, "X died out in 100% of the runs, in those at the mean time 1");
    RUNS("-> X: 32\nX ->: 2*X", "ecoepi simulate - --linear-noise");
    CONTAINS(out, "X scatters by 4 about 16.");
    assert_int_equal(run("X ->: 1\ninit X=1", "ecoepi simulate -"), 2);
    CONTAINS(err, "already empty");
    RUNS("", "ecoepi r0 sir-flows --init S=998,I=2");
    CONTAINS(out, "From the cases of the start it is 0.75.");
    RUNS("wiener w\nx'=w", "ecoepi solve - --until 1");
    CONTAINS(err, "takes the noise 'w' as 0");
    RUNS("", "examples/fizzle");
    NEAR(strtod(out, NULL), 25, 2);
}

RUN_TESTS(T(outcomes_and_sensitivity), T(simulate), T(models_and_show), T(equilibria), T(turing),
          T(space), T(space_views_and_checkpoints), T(solve), T(theory), T(roots_and_fuzzy),
          T(regimes), T(bad_usage_has_status_2_and_no_output),
          T(verbs_of_continuous_time_refuse_a_map), T(pictures_take_their_options),
          T(a_picture_outlives_a_closed_pipe), T(slips_get_suggestions), T(equations_as_latex),
          T(a_closed_pipe_is_reported), T(a_full_disk_is_reported), T(the_examples),
          T(seasons_lockdowns_and_generations))
