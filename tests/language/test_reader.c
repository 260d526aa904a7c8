/* Where a case is about XPPAUT, the value is the one that XPPAUT 6.11b gives. */
#include "support/solving.h"

/* Checks the first rate at the initial state, and the first warning, or that there is none. One
 * that starts with "note: " is a note. */
static void expect(const char *text, double want, const char *remark) {
    ecoepi_model *model = model_of(text, NULL);
    const ecoepi_model_summary *summary = ecoepi_model_get_summary(model);
    const bool is_note = remark && strncmp(remark, "note: ", 6) == 0;
    double rates[8];
    OK(ecoepi_model_rates(model, 0.5, summary->initial, rates, &error));
    CHECK(fabs(rates[0] - want) <= 1e-15 * fabs(want), "%s\ngives %.17g, not %.17g", text, rates[0],
          want);
    CHECK((summary->warning_count > 0) == (remark && !is_note), "%s\nwarns: %s", text,
          summary->warning_count ? summary->warnings[0] : "nothing");
    if (is_note || !remark) {
        CHECK((summary->note_count > 0) == is_note, "%s\nnotes: %s", text,
              summary->note_count ? summary->notes[0] : "nothing");
    }
    if (remark) {
        CONTAINS(is_note ? summary->notes[0] : summary->warnings[0], is_note ? remark + 6 : remark);
    }
    ecoepi_model_free(model);
}

TEST(formulas_keep_xppauts_values) {
    expect("x'=2^3^2", 64, "is read as (2^3)^2; if you mean 2^(3^2),");
    expect("x'=1+2<4", 2, "'1+2<4' is read as 1+(2<4); if you mean (1+2)<4,");
    expect("x'=2*3<4", 2, "2*(3<4)");
    expect("x'=5<2^3", 0, "(5<2)^3; if you mean 5<(2^3)");
    expect("x'=-1<0", 0, "-(1<0); if you mean (-1)<0");
    expect("x'=1 2", 12, "blank");
    expect("x'=-2^2", -4, NULL);
    expect("x'=2**3/4*2-1-1", 2, NULL);
    expect("x'=(1<2)&(2>=2)|0", 1, NULL);
    expect("x'=heav(0)+sign(0)+mod(-1,3)+flr(-1.5)+not(3)", 1, NULL);
    expect("x'=ln(2)+log(2)+log10(1000)", 2 * log(2) + 3, NULL);
    expect("x'=if(t>1)then(2)else(3)*10", 30, NULL);
    expect("x'=PI*T", PI / 2, "'T' is not defined, so as in XPPAUT it is read as the time 't'");
}

TEST(what_xppaut_rejects_is_read_as_meant) {
    expect("x'=2*-3+2^-1*4", -4, NULL);
    expect("x'=0-1<-0.5", 1, NULL);
    expect("x'=+pow(2,3)+floor(1.5)+ceil(1.5)+(1&&!0)", 12, NULL);
    expect("x ' = a # a remark\npar\ta = 3", 3, NULL);
    expect("x'=if(t<0)then(1)else if(t<1)then(2)else(3);", 2, NULL);
    expect("par a = 1/4, b=2*a\nx'=b", 0.5, "note: leading number");
    expect("par a= 2\nx'=a", 2, "note: blank after");
    expect("par a=1;b=2 c=-3,\nx'=a+b+c*c", 12, NULL);
    expect("u=2*v\nv=3\nx'=u", 6, "note: further down");
    expect("par a_very_long_name=2\nx'=a_very_long_name", 2, NULL);
    expect("x'=x\nx (0) = 1/4", 0.25, "note: leading number");
}

TEST(slips_are_quoted_with_their_mend) {
    expect("par t0=30, len=60\nx'=if(t>t0 & t<t0+len)then(1)else(2)", 1,
           "'t>t0 & t<t0+len' is read as ((t>t0)&(t<t0))+len; if you mean (t>t0)&(t<(t0+len)),");
    expect("x'=max(3, 0<t<0.2)", 3, "'0<t<0.2' is read as (0<t)<0.2; if you mean (0<t)&(t<0.2),");
    expect("x'=not(x)==1\ninit x=2", 1, "read as not((x)==1); if you mean not(x)==1");
    expect("x'=not(x-2)^0+not(x)*2\ninit x=2", 0, "not((x-2)^0)");
    expect("x'=e^(-1)\nE'=0\ninit E=2", 0.5,
           "'e' is not defined, so as in XPPAUT it is read as the variable 'E'; for the "
           "exponential, write exp(");
    expect("x'=r\nR'=0\ninit R=2", 2,
           "'r' is not defined, so as in XPPAUT it is read as the variable 'R'");
    expect("S'=S\nS0=0.99", 0, "add 'init S=S0'");
    expect("S'=S\nI'=0\npar S_0=0.99\ninit I=1", 0, "add 'init S=S_0'");
    expect("par x0=2\nx'=x-x0\ny'=0\ninit y=1", -2, NULL);
    expect("par a=1\nx'=0\nglobal 1 t-1 {a=2; x=a}", 0, "old value of 'a'");
    expect("x'=delay(x,1)\nx(0)=0.5\ninit x=1\n@ delay=1", 1, "jumps at the start");
    expect("x'=delay(x,1)\nx(0)=1\ninit x=1\n@ delay=1", 1, NULL);
    expect("x'=1\naux R0", 1, "no formula");
}

TEST(what_only_xppaut_reads_otherwise_is_a_note) {
    expect("par N=10, I0=1\nS'=S\ninit S=N-I0", 9, "note: leading number");
    expect("par q=NaN\nx'=1", 1, "note: no formula uses it");
    expect("x'=1\n@ meth=euler", 1, "note: not obeyed");
    expect("x'=1\nglobal 0 x-1 {x=0}", 1, "note: exactly zero");
    expect("x'=1\ny'=0\nglobal 1 x-1 {y=2}\nglobal 1 y-1 {x=0}", 1, "note: set this one off");
    expect("par a=1\nnumber k=5\npar b=2\nx'=shift(a,1)", 2, "note: count 'k'");
    ecoepi_model *model = model_of("x'=1\nR0=2*x\naux R0", NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, 3, WITH(.every = 3), &run, &error));
    CLOSE(ecoepi_trajectory_get_summary(run)->rows.auxiliaries[1], 6, 1e-12);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

TEST(flows) {
    expect("S -> I: 2*S*I\nI -> : I\n-> S: 5\ninit S=3, I=0.5", 2, NULL);
    expect("P + N -> 2.5 P: N*P\nP -> 0: P\ninit N=2, P=3", 6, NULL);
    expect("dead ->: 1\nb -> dead: 3\nx'=dead", 2, NULL);
    expect("E[1..3] → E[j+1]: [j]*E[j]\ninfected E[1..3], E4\ninit E1=2", -2, NULL);
    expect("2*A -> A + B: A\ninit A=4", -4, NULL);
    expect("I'=I\ninfected I=3", 3, NULL);
    ecoepi_model *model =
        model_of("S -> E[1..2]: S\nE[1..2] -> I: E[j]\ninfected I, E[1..2]", NULL);
    const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
    assert_true(about->has_flows && about->variable_count == 4 && about->infected_count == 3);
    assert_string_equal(about->infected[2], "E2");
    ecoepi_model_free(model);
}

TEST(statements) {
    expect("p a=2\ni x=3\nn k=5\n!d=a*k\ndx/dt=d*x\nd\nthis is not read", 30, NULL);
    expect("p=3\nd'=p\np2'=1", 3, NULL);
    expect("\" remark {a=2}\n% remark\nx'=f(2, 3)\nf(u, t)=u*t+x\ninit x=1\ninit x=4", 10, NULL);
    expect("x'=1+\\ dropped\n2\nb x-1\nset s {x=2}\nonly x\n@total=3, xp=x, output=a.dat "
           "meth=cvode\nend",
           3, NULL);
    expect("x'=x\naux x=2*x\nx(0)=2", 2, NULL);
    expect("x'=1\nDefine more\ny'=2", 1, "ends the model");
    expect("x'=1\ndone\ndiffusion x=1", 1, "move it up");
}

TEST(arrays_blocks_sums_and_shifts) {
    expect("x1'=x2+10*x3\nx[2..3]'=0\nx[1..3](0)=[j]", 32, NULL);
    expect("dx[1..2]/dt=a[j]*[j+2]+x[2]\npar a[1..2]=5\ninit x[1..2]=1", 16, NULL);
    expect("x0'=sum(1,3)of(i'*shift(x0,i'))\nx[1..3]'=0\ninit x1=1, x2=10, x3=100", 321, NULL);
    expect("x'=shift(a,2)\npar a=1, b=2, c=3", 3, NULL);
    expect("x'=sum(2,1)of(5)+1", 1, NULL);
    expect("x[1..2]'=[2*j+1]", 3, "note: worked out in full");
    expect("f(n)=if(n<1)then(1)else(n*f(n-1))\nx'=f(5)", 120, NULL);

    ecoepi_model *model = model_of("%[1..2]\nx[j]'=1\ny[j]'=[j]\n%\naux a.b=x1\n@ dtmin=7", NULL);
    const ecoepi_model_summary *about = ecoepi_model_get_summary(model);
    const char *const order[] = {"x1", "y1", "x2", "y2"};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        assert_string_equal(about->variable_names[i], order[i]);
    }
    assert_string_equal(about->auxiliary_names[0], "a.b");
    assert_true(end_of(about->text, 1, NULL).rows > 100);
    ecoepi_model_free(model);
}

TEST(a_parameter_that_shapes_the_model_cannot_change_unseen) {
    ecoepi_model *model = model_of("par n=3, a=1\nx'=a*sum(1,n)of(i')", NULL);
    OK(ecoepi_model_set(model, "a", 2, &error));
    OK(ecoepi_model_set(model, "n", 3, &error));
    FAILS(ecoepi_model_set(model, "n", 4, &error), ECOEPI_UNSUPPORTED, "'n'");
    NEAR(try_model(model, 1, NULL).state[0], 12, 1e-12);
    ecoepi_model_free(model);
}

TEST(names_match_exactly_and_then_ignoring_case) {
    expect("par d=2, D=3, Rate=5\nx'=d*D*RATE", 30, "'Rate'");
    expect("T'=T*t\ninit T=4", 2, NULL);
    expect("par N=10\nf(n)=n/N\nx'=f(5)", 0.5, "note: argument");
    expect("x'=2²³+2³*2²", 0x1p23 + 32, NULL);
    expect("f(v)=2*V\nx'=F(5)", 10, NULL);
    expect("par β=2, ação=3\nx’ = β×ação\u00a0− 1·x²\ninit x=2", 2, NULL);
}

TEST(faults_are_placed_and_named) {
    const struct {
        const char *text;
        ecoepi_status status;
        int line, column;
        const char *part;
    } cases[] = {
        {"par r=1\nx' = r*(1-x", ECOEPI_BAD_SYNTAX, 2, 12,
         "expected ')'\n  x' = r*(1-x\n             ^"},
        {"par beta=1\nx' = -btea*x", ECOEPI_UNKNOWN_NAME, 2, 7, "did you mean 'beta'?"},
        {"x'=epx(x)", ECOEPI_UNKNOWN_NAME, 1, 4, "did you mean 'exp'?"},
        {"par ab=1, AB=2\nx'=Ab", ECOEPI_UNKNOWN_NAME, 2, 4, "match its case"},
        {"par q=NaN\nx'=q", ECOEPI_BAD_SYNTAX, 1, 5, "finite value"},
        {"S -> I: S\nI'=1", ECOEPI_BAD_SYNTAX, 2, 1, "has flows"},
        {"I'=1\nS -> I: S", ECOEPI_BAD_SYNTAX, 2, 6, "has an equation"},
        {"S -> I", ECOEPI_BAD_SYNTAX, 1, 7, "needs ':'"},
        {"-> : 1", ECOEPI_BAD_SYNTAX, 1, 1, "one side"},
        {"S -> I -> R: 1", ECOEPI_BAD_SYNTAX, 1, 8, "one '->'"},
        {"par e=1\nN -> e P: N", ECOEPI_BAD_SYNTAX, 2, 6, "must be a number"},
        {"I -> R: r*I", ECOEPI_BAD_SYNTAX, 1, 9, "no doubt"},
        {"S -> I: S\ninfected J", ECOEPI_UNKNOWN_NAME, 2, 10, "'J'"},
        {"S -> I: S\nx(t+1)=x", ECOEPI_UNSUPPORTED, 2, 1, "continuous time"},
        {"x'=2x", ECOEPI_BAD_SYNTAX, 1, 5, "'*' is missing"},
        {"par a=1\nx'=a x", ECOEPI_BAD_SYNTAX, 2, 6, "'*' is missing"},
        {"x'=x(1-x)", ECOEPI_BAD_SYNTAX, 1, 5, "'*' is missing"},
        {"x'=1+", ECOEPI_BAD_SYNTAX, 1, 6, "ends here"},
        {"x'=max(1,2,3)", ECOEPI_BAD_SYNTAX, 1, 4, "takes 2 arguments, not 3"},
        {"par a=0,5\nx'=a", ECOEPI_BAD_SYNTAX, 1, 8, "decimal comma"},
        {"x'=0,5*x", ECOEPI_BAD_SYNTAX, 1, 5, "decimal comma"},
        {"x'=1\nx'=2", ECOEPI_BAD_SYNTAX, 2, 1, "already defined"},
        {"par t=1\nx'=1", ECOEPI_BAD_SYNTAX, 1, 5, "time"},
        {"u=v\nv=u\nx'=u", ECOEPI_BAD_SYNTAX, 1, 1, "itself"},
        {"par a=b, b=a\nx'=a", ECOEPI_BAD_SYNTAX, 1, 5, "circle"},
        {"x'=1\ninit y=1", ECOEPI_UNKNOWN_NAME, 2, 6, "unknown variable 'y'"},
        {"x'=1\ndiffusion x=t", ECOEPI_BAD_SYNTAX, 2, 11, "not on t"},
        {"x'=1\ndifusion x=1", ECOEPI_BAD_SYNTAX, 2, 1, "did you mean 'diffusion'?"},
        {"const a=2\nx'=1", ECOEPI_BAD_SYNTAX, 1, 1, "known statement"},
        {"x''=-x", ECOEPI_BAD_SYNTAX, 1, 2, "first order"},
        {"x'=1e999", ECOEPI_BAD_SYNTAX, 1, 4, "too large"},
        {"par a=1", ECOEPI_BAD_SYNTAX, 1, 1, "no equation"},
        {"f(u)=f(u)\nx'=f(1)", ECOEPI_UNSUPPORTED, 1, 6, "recursive"},
        {"x'=1\nmarkov z 2", ECOEPI_UNSUPPORTED, 2, 1, "Markov"},
        {"x'=ran(1)", ECOEPI_UNSUPPORTED, 1, 4, "random"},
        {"x'=1\ntable w w.tab", ECOEPI_UNSUPPORTED, 2, 9, "may read none"},
        {"x'=y\n0=y-x\nsolv y=1", ECOEPI_UNSUPPORTED, 2, 1, "algebraic"},
        {"u(t)=1+int{exp(-t)#u}", ECOEPI_UNSUPPORTED, 1, 8, "integral"},
        {"x'=1\nexport {x} {y}", ECOEPI_UNSUPPORTED, 2, 1, "librar"},
        {"x[3..1]'=1", ECOEPI_BAD_SYNTAX, 1, 2, "rise"},
        {"x[0..2]'=x[j-1]", ECOEPI_BAD_SYNTAX, 1, 11, "comes to -1"},
        {"x[1..2]'=x[j+1]", ECOEPI_UNKNOWN_NAME, 1, 10, "'x3'"},
        {"x'=[1-x]*x", ECOEPI_BAD_SYNTAX, 1, 4, "round brackets"},
        {"x[1..2][1..3]'=1", ECOEPI_UNSUPPORTED, 1, 8, "two dimensions"},
        {"x'=shift(x,1)", ECOEPI_BAD_SYNTAX, 1, 4, "places after 'x'"},
        {"x'=sum(0,x)of(i')", ECOEPI_UNSUPPORTED, 1, 10, "needs a constant"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ecoepi_model *model = NULL;
        FAILS(ecoepi_model_parse(cases[i].text, &model, &error), cases[i].status, cases[i].part);
        CHECK(!model && error.line == cases[i].line && error.column == cases[i].column, "%s",
              error.message);
    }
}

TEST(limits_are_met_quickly) {
    static char text[1 << 18];
    ecoepi_model *model = NULL;
    memset(stpcpy(text, "x'="), '(', 100000);
    FAILS(ecoepi_model_parse(text, &model, &error), ECOEPI_TOO_LARGE, "nest");
    char *at = stpcpy(text, "x'=f40(x)\nf0(u)=u+1\n");
    for (int k = 1; k <= 40; k++) {
        at += sprintf(at, "f%d(u)=f%d(f%d(u))\n", k, k - 1, k - 1);
    }
    FAILS(ecoepi_model_parse(text, &model, &error), ECOEPI_TOO_LARGE, "limit");
    const char *const huge[] = {"x[1..10001]'=1", "x[1..99999999999]'=1", "x'=sum(1,1e9)of(x)",
                                "x'=sum(1,9999)of(sum(1,9999)of(sin(x*i')))",
                                "x'=1\npar a[1..900000]=1"};
    for (size_t k = 0; k < COUNT_OF(huge); k++) {
        FAILS(ecoepi_model_parse(huge[k], &model, &error), ECOEPI_TOO_LARGE, "limit");
    }
    const char *const repeated[][2] = {{"\n", "lines"}, {"+1+1+1+1", "operators"}};
    for (size_t k = 0; k < COUNT_OF(repeated); k++) {
        char *vast = malloc(1 << 23);
        at = stpcpy(vast, "x'=1");
        for (int copy = 0; copy < 600000; copy++) {
            at = stpcpy(at, repeated[k][0]);
        }
        FAILS(ecoepi_model_parse(vast, &model, &error), ECOEPI_TOO_LARGE, repeated[k][1]);
        free(vast);
    }
    at = stpcpy(text, "init x=1\nx'=0");
    for (int k = 0; k < 50000; k++) {
        at = stpcpy(at, "+x");
    }
    expect(text, 50000, NULL);
}

TEST(encodings) {
    const struct {
        const char *bytes;
        size_t length;
    } files[] = {{"\xEF\xBB\xBF\xC3\xA9'=2\r\n", 10},
                 {"\xFF\xFE\xE9\0'\0=\0002\0", 10},
                 {"\0\xE9\0'\0=\0002", 8},
                 {"\xE9\x92=2\r#\r", 7}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        FILE *stream = fmemopen((void *)files[i].bytes, files[i].length, "rb");
        ecoepi_model *model = NULL;
        double rate = 0;
        OK(ecoepi_model_read(stream, "file", &model, &error));
        assert_string_equal(ecoepi_model_get_summary(model)->variable_names[0], "é");
        OK(ecoepi_model_rates(model, 0, &rate, &rate, &error));
        NEAR(rate, 2, 0);
        ecoepi_model_free(model);
        (void)fclose(stream);
    }
}

TEST(mangled_text_is_read_or_refused) {
    for (int trial = 0; trial < 4000; trial++) {
        char text[] =
            "par a=1, b = "
            "2/3\nf(u,v)=u^-v\n!c=a*b\nx'=if(x<a)then(f(x,c))else(delay(x,1))\\\n+1\nx(0)=t\n"
            "global 1 {x-1} {x=0;a=2}\naux y=x\n@ total=2,meth=e\ndiffusion x=a";
        for (size_t k = 1 + below(3); k > 0; k--) {
            const char symbols[] = " \n,;=(){}'\\#@!x1-\xC3";
            text[below(sizeof text - 1)] = symbols[below(sizeof symbols)];
        }
        ecoepi_model *model = NULL;
        const ecoepi_status status = ecoepi_model_parse(text, &model, &error);
        assert_true(status == ECOEPI_OK ? model != NULL
                                        : ecoepi_status_is_bad_input(status) && !model);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(formulas_keep_xppauts_values), T(what_xppaut_rejects_is_read_as_meant), T(statements),
          T(slips_are_quoted_with_their_mend), T(what_only_xppaut_reads_otherwise_is_a_note),
          T(flows), T(arrays_blocks_sums_and_shifts),
          T(a_parameter_that_shapes_the_model_cannot_change_unseen),
          T(names_match_exactly_and_then_ignoring_case), T(faults_are_placed_and_named),
          T(limits_are_met_quickly), T(encodings), T(mangled_text_is_read_or_refused))
