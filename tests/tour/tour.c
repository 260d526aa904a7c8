#include "tour/calls.h"

/* Each list ends with a NULL name. */
extern const struct stop MODELS_STOPS[];
extern const struct stop EQUILIBRIA_STOPS[];
extern const struct stop REPRODUCTION_STOPS[];
extern const struct stop PROOFS_STOPS[];
extern const struct stop RUNS_STOPS[];
extern const struct stop ORBITS_STOPS[];
extern const struct stop DIAGRAMS_STOPS[];
extern const struct stop SPACE_STOPS[];
extern const struct stop DATA_STOPS[];
extern const struct stop OUTCOMES_STOPS[];
extern const struct stop FITS_STOPS[];
extern const struct stop CHANCE_STOPS[];
extern const struct stop PAGES_STOPS[];

const char TOUR_MODEL[] =
    "# <Prey> & \"predators\"\npar a=2.5, D=0.5\nf(n)=a*n\nu'=u*(1-u-v)\nv'=v*(f(u)-1)\n"
    "init u=0.3, v=0.2\n@ total=1.5\ndiffusion u=D, v=1";

struct path tour_path(const struct tour *tour, const char *ending) {
    struct path path;
    (void)snprintf(path.text, sizeof path.text, BUILD_DIRECTORY "/tests/scratch-tour-%s%s",
                   tour->name, ending);
    return path;
}

void tour_show_file(struct tour *tour, const char *ending) {
    char bytes[4096];
    FILE *file = fopen(PATH(ending), "rb");
    for (size_t count = sizeof bytes; file && count == sizeof bytes;) {
        count = fread(bytes, 1, sizeof bytes, file);
        (void)fwrite(bytes, 1, count, tour->out);
    }
    (void)(file && fclose(file));
}

const struct stop *tour_stop(size_t index) {
    static const struct stop *const lists[] = {
        MODELS_STOPS, EQUILIBRIA_STOPS, REPRODUCTION_STOPS, PROOFS_STOPS, RUNS_STOPS,
        ORBITS_STOPS, DIAGRAMS_STOPS,   SPACE_STOPS,        DATA_STOPS,   OUTCOMES_STOPS,
        FITS_STOPS,   CHANCE_STOPS,     PAGES_STOPS};
    for (size_t k = 0; k < sizeof lists / sizeof lists[0]; k++) {
        for (const struct stop *stop = lists[k]; stop->name; stop++) {
            if (index-- == 0) {
                return stop;
            }
        }
    }
    return NULL;
}

ecoepi_status tour_visit(struct tour *tour, const struct stop *stop) {
    OWNED(model, own);
    if (stop->text || !tour->model) {
        CALL(ecoepi_model_parse, stop->text ? stop->text : TOUR_MODEL, &own);
    }
    return stop->visit(tour, own ? own : tour->model);
}
