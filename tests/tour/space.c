#include "tour/calls.h"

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

static ecoepi_status visit_season(struct tour *tour, const ecoepi_model *model) {
    ecoepi_front front;
    OWNED(space, space);
    CALL(ecoepi_space_create, model, OPTIONS(space, 6, .dt = 0.01), &space);
    CALL(ecoepi_space_set_formula, space, 0, "0.5*heav(0.5-x)");
    CALL(ecoepi_space_step, space, 1);
    CALL(ecoepi_space_front, space, 0, 0.2, &front);
    SHOW(front.linear_speed);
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

static ecoepi_status visit_adi(struct tour *tour, const ecoepi_model *model) {
    size_t spots = 0;
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    OWNED(space, space);
    CALL(ecoepi_space_create, model, OPTIONS(space, 5, 4, .method = ECOEPI_SPACE_ADI), &space);
    CALL(ecoepi_space_set_formula, space, 0, "0.1+x*y");
    CALL(ecoepi_space_step, space, 9);
    CALL(ecoepi_space_pattern, space, 0, &pattern, &spots);
    TABLE(ecoepi_space_cells_table, space);
    return ECOEPI_OK;
}

static ecoepi_status visit_bands(struct tour *tour, const ecoepi_model *model) {
    OWNED(equilibria, found);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    TABLE(ecoepi_turing_table, found, NULL);
    return ECOEPI_OK;
}

const struct stop SPACE_STOPS[] = {
    {"space", visit_space},
    {"media", visit_space, "par a=1\nu'=a*sin(u)-u^1.3\ndiffusion u=1+x\ncrossdiffusion u=u"},
    {"thresholds", visit_space, "par a=1\nu'=a-3*(u>0.2)+abs(u-0.3)\ndiffusion u=0.1"},
    {"transport", visit_space, "par a=1\nu'=0\ndiffusion u=u/9\nadvection u=a\ntaxis u=0.1:y"},
    {"bands", visit_bands, "u'=1-u\ndiffusion u=u\nadvection u=1"},
    {"adi", visit_adi},
    {"measures", visit_measures},
    {"season", visit_season, "u'=u*(1+sin(t))*(abs(u-1)>0.1)\ndiffusion u=0.1"},
    {"film", visit_film},
    {0}};
