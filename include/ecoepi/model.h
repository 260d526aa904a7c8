/* Models: made from text, a file, the catalog or C callbacks. docs/models.md gives the language.
 *
 * A name matches exactly first, and otherwise by a unique match that ignores case. States and
 * parameters are passed as arrays in the order of their definition.
 */
#ifndef ECOEPI_MODEL_H
#define ECOEPI_MODEL_H

#include <ecoepi/backend.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_model ecoepi_model;

/* The built-in models, in alphabetical order. The name is NULL when out of range. */
size_t ecoepi_catalog_count(void);
const char *ecoepi_catalog_name(size_t index);

/* Loads the catalog's model of this name, or else the file at this path. In this call and those
 * that follow, `*model` is NULL after a failure, and the caller's to free after a success. */
ecoepi_status ecoepi_model_load(const char *name_or_path, ecoepi_model **model,
                                ecoepi_error *error);

ecoepi_status ecoepi_model_parse(const char *text, ecoepi_model **model, ecoepi_error *error);

/* Reads to the end of the stream; `name` stands for it in messages. */
ecoepi_status ecoepi_model_read(FILE *stream, const char *name, ecoepi_model **model,
                                ecoepi_error *error);

/* A model's `table` may name a file. ecoepi_model_load seeks it from the model's own folder, and
 * the two calls above refuse it. These seek it from `folder`, which is "" for the present one, or
 * refuse it if that is NULL. The text may then name any file, so allow this only for text that you
 * trust. */
ecoepi_status ecoepi_model_parse_in(const char *text, const char *folder, ecoepi_model **model,
                                    ecoepi_error *error);
ecoepi_status ecoepi_model_read_in(FILE *stream, const char *name, const char *folder,
                                   ecoepi_model **model, ecoepi_error *error);

/* Each callback returns 0, or anything else to end the computation with ECOEPI_CALLBACK_FAILED.
 * A call into the library runs callbacks on the caller's thread alone. */
typedef int (*ecoepi_rates_callback)(double t, const double *state, const double *parameters,
                                     double *rates, void *user);

/* Fills jacobian[i * n + j], the derivative of rate i by variable j. It arrives zeroed. */
typedef int (*ecoepi_jacobian_callback)(double t, const double *state, const double *parameters,
                                        double *jacobian, void *user);

/* The rates at `count` points at once: variable i of point k is states[i][k]. */
typedef int (*ecoepi_batch_callback)(double t, size_t count, const double *const *states,
                                     const double *parameters, double *const *rates, void *user);

typedef struct ecoepi_callbacks {
    size_t size;
    const char *variables;  /* with their initial values, such as "n=0.2, p=15" */
    const char *parameters; /* such as "a=100, D=0.01"; optional */
    const char *diffusion;  /* such as "n=D, p=1"; optional */
    ecoepi_rates_callback rates;
    ecoepi_jacobian_callback jacobian;   /* optional: differences are used without it */
    ecoepi_batch_callback batch;         /* optional: makes grids faster */
    void *user;                          /* must outlive the model and all that is made from it */
    const char *name;                    /* optional */
    const char *cross_diffusion;         /* such as "n=a12*p"; optional */
    const char *advection, *advection_y; /* such as "n=v"; optional */
    const char *taxis;                   /* such as "p=chi:n"; optional */
} ecoepi_callbacks;

ecoepi_status ecoepi_model_define(const ecoepi_callbacks *callbacks, ecoepi_model **model,
                                  ecoepi_error *error);

/* A model with values of its own. It shares the formulas and the generated code, so it is cheap. */
ecoepi_status ecoepi_model_copy(const ecoepi_model *model, ecoepi_model **copy,
                                ecoepi_error *error);

/* A new model in which these variables are fixed. Each becomes a parameter of the same name, after
 * the others, and all present values carry over. */
ecoepi_status ecoepi_model_project(const ecoepi_model *model, const char *const *variables,
                                   const double *values, size_t count, ecoepi_model **projection,
                                   ecoepi_error *error);

void ecoepi_model_free(ecoepi_model *model);

typedef struct ecoepi_model_summary {
    const char *name;
    const char *description; /* the first comment of the text, or empty */
    const char *text;        /* in UTF-8; NULL for a callback model */
    size_t variable_count, parameter_count, auxiliary_count;
    const char *const *variable_names, *const *parameter_names, *const *auxiliary_names;
    const double *parameters, *initial; /* these follow the setters below */
    const double *diffusion;            /* per variable, or NULL; NaN where it may differ by cell */
    size_t warning_count;
    const char *const *warnings; /* where the text may not mean what it seems to; show them */
    size_t delay_count, event_count;
    bool depends_on_time;
    double start;    /* the text's `@ t0`, or 0 */
    double duration; /* the text's `@ total`, or 20 as in XPPAUT; negative if its `@ dt` is */
    ecoepi_backend backend;
    bool depends_on_position; /* its rates do, so it runs only in space */
    bool has_cross_diffusion;
    bool is_map; /* its time goes in whole steps */
    size_t note_count;
    const char *const *notes; /* where the text is read as meant, and only XPPAUT would differ */
    bool has_flows;           /* it states some */
    size_t infected_count;
    const char *const *infected; /* the variables of its `infected` statement */

    /* In a result about a model with a lockdown or the like: a sentence that says which part of its
     * time was analysed. Otherwise NULL. */
    const char *era;

    /* Those of its `wiener` statements. Only stochastic runs feel them: all else takes them as 0.
     */
    size_t noise_count;
    const char *const *noise_names;
    const char *origin; /* the date of t = 0, as 2020-03-01, if a table has dates; or NULL */
    bool has_advection, has_taxis;
} ecoepi_model_summary;

const ecoepi_model_summary *ecoepi_model_get_summary(const ecoepi_model *model);

/* The period with which the model repeats in the long run, at its present parameters: 0 if it stops
 * depending on the time, and NaN if its text shows neither. A callback gives 0. */
ecoepi_status ecoepi_model_period(const ecoepi_model *model, double *period, ecoepi_error *error);

/* A run goes on past the ends of a table. This gives ECOEPI_BAD_ARGUMENT, with a message to show as
 * a warning, if one between these times would, and the table has no `outside` option. Tables of the
 * state are not checked. */
ecoepi_status ecoepi_model_check_tables(const ecoepi_model *model, double from, double to,
                                        ecoepi_error *error);

/* Sets a parameter; no code is regenerated. Values that were given as formulas of it follow.
 * A setter that fails leaves the model as it was. */
ecoepi_status ecoepi_model_set(ecoepi_model *model, const char *parameter, double value,
                               ecoepi_error *error);

/* Sets an initial value, and the variable's history too if that is constant. */
ecoepi_status ecoepi_model_set_initial(ecoepi_model *model, const char *variable, double value,
                                       ecoepi_error *error);

/* Sets parameters and initial values from a list such as "b=58, D=b/100, n=0.3", from left to
 * right. */
ecoepi_status ecoepi_model_assign(ecoepi_model *model, const char *list, ecoepi_error *error);

ecoepi_status ecoepi_model_set_backend(ecoepi_model *model, ecoepi_backend backend,
                                       ecoepi_error *error);

ecoepi_status ecoepi_model_find_variable(const ecoepi_model *model, const char *name, size_t *index,
                                         ecoepi_error *error);
ecoepi_status ecoepi_model_find_parameter(const ecoepi_model *model, const char *name,
                                          size_t *index, ecoepi_error *error);

/* The value of a formula of the parameters, such as "b" or "1/(2*pi)". */
ecoepi_status ecoepi_model_evaluate(const ecoepi_model *model, const char *formula, double *value,
                                    ecoepi_error *error);

/* The right-hand side and its Jacobian (by rows) at one point. Delayed values are taken to equal
 * the present ones. For a map, a rate is the change in one step. */
ecoepi_status ecoepi_model_rates(const ecoepi_model *model, double t, const double *state,
                                 double *rates, ecoepi_error *error);
ecoepi_status ecoepi_model_jacobian(const ecoepi_model *model, double t, const double *state,
                                    double *jacobian, ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
