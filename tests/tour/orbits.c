#include "tour/calls.h"

static ecoepi_status visit_attractor(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"p", 1, 2, 2};
    OWNED(attractor, attractor);
    CALL(ecoepi_attractor_find, model, NULL, &attractor);
    TABLE(ecoepi_attractor_table, attractor);
    WORDS(ecoepi_attractor_describe, attractor);
    PICTURE(ecoepi_attractor_plot, attractor);
    TABLE(ecoepi_section_table, model, "x-1", 1);
    TABLE(ecoepi_orbit_diagram_table, model, &range, "x", 1, 1);
    TABLE(ecoepi_section_find, model, "x-1", 1, OPTIONS(orbit, .transient = 0.1));
    TABLE(ecoepi_orbit_diagram_find, model, &range, "x", 1, OPTIONS(orbit, .threads = 1));
    return ECOEPI_OK;
}

static ecoepi_status visit_cycles(struct tour *tour, const ecoepi_model *model) {
    OWNED(cycles, cycles);
    OWNED(r0, r0);
    ecoepi_invasion invasion;
    double period = 0;
    CALL(ecoepi_model_period, model, &period);
    SHOW(period);
    CALL(ecoepi_cycles_find, model, OPTIONS(cycles, .starts = 1), &cycles);
    TABLE(ecoepi_cycles_table, cycles);
    WORDS(ecoepi_cycles_describe, cycles);
    PICTURE(ecoepi_cycles_plot, cycles);
    CALL(ecoepi_invasion_on, cycles, 0, &invasion, NULL);
    SHOW(invasion);
    TABLE(ecoepi_invasion_on_table, cycles);
    CALL(ecoepi_r0_find, model, (const char *[]){"x"}, 1, NULL, &r0);
    WORDS(ecoepi_r0_describe, r0);
    return ECOEPI_OK;
}

static ecoepi_status visit_generations(struct tour *tour, const ecoepi_model *model) {
    const ecoepi_range range = {"p", 0.9, 3.1, 0};
    OWNED(attractor, attractor);
    OWNED(diagram, diagram);
    OWNED(r0, r0);
    CALL(ecoepi_attractor_find, model, NULL, &attractor);
    TABLE(ecoepi_attractor_table, attractor);
    CALL(ecoepi_r0_find, model, NULL, 0, NULL, &r0);
    TABLE(ecoepi_r0_table, r0, true);
    CALL(ecoepi_diagram_find, model, &range, 1, OPTIONS(diagram, .searches = 2), &diagram);
    TABLE(ecoepi_diagram_table, diagram);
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

const struct stop ORBITS_STOPS[] = {
    {"attractor", visit_attractor, "par p=1\nx'=1+p-x"},
    {"cycles", visit_cycles,
     "par p=2\nx'=x*(p-heav(t-0.1)/2-1-x)\nglobal 1 mod(t,1)-0.5 {x=0.9*x}\ninit x=1\n@ total=1"},
    {"generations", visit_generations, "par p=3.2\nx(t+1)=p*x*(1-x)\ninit x=0.4"},
    {"map", visit_map, "par p=1\nx'=1+p-x"},
    {0}};
