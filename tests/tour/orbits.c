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

const struct stop ORBITS_STOPS[] = {{"attractor", visit_attractor, "par p=1\nx'=1+p-x"},
                                    {"map", visit_map, "par p=1\nx'=1+p-x"},
                                    {0}};
