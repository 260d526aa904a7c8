/* Formulas as sums of products, with the parameters kept as symbols. The polynomials of expr/ hold
 * numbers, and serve proofs; these serve to tell one term from another, and to print them. */
#ifndef MODEL_TERMS_H
#define MODEL_TERMS_H

#include "model/model.h"

struct power {
    node_id base; /* a symbol, or a part that is not multiplied out */
    int exponent;
};

struct product {
    double number;
    const struct power *powers; /* by rising base */
    size_t count;
};

struct product_sum {
    struct product *items;
    size_t count, capacity;
};

#define PRODUCT_ZERO ((struct product){0, NULL, 0})
#define PRODUCT_ONE ((struct product){1, NULL, 0})

/* Failure shows in the graph's arena, which holds all results. */
struct terms {
    const ecoepi_model *model;
    struct graph *graph; /* a clone of the model's */
    LIST(struct node_facts) facts;
    size_t steps, depth;
    bool
        keeps_long_factors; /* a sum over many patches stays whole, where it multiplies the state */
    bool unfinished;        /* some sum was too large to open, and counts as one factor */
};

/* Like terms stay apart. A sum of time alone, and a chance such as 1 - exp(-x), stay whole. */
struct product_sum multiply_out(struct terms *terms, node_id formula);

/* a times b to this power. */
struct product product_multiply(struct terms *terms, struct product a, struct product b,
                                int exponent);

/* Collects like terms, and takes out what all have in common. The rest becomes one factor. */
struct product factorise(struct terms *terms, struct product_sum sum);
struct product product_add(struct terms *terms, struct product a, struct product b);

/* Multiplied out, brought over a common divisor, and factorised. */
struct product simplify(struct terms *terms, node_id formula);

node_id product_node(struct terms *terms, struct product product);

/* The factors that vary, or else the others with the number. */
struct product product_part(struct terms *terms, struct product product, bool varying);

/* At the model's parameters; NaN for a product that varies. */
double product_value(struct terms *terms, struct product product);

/* Orders products by their powers, whatever their numbers. */
int compare_powers(struct product a, struct product b);
int exponent_in(struct product product, node_id base);

static inline struct product product_scale(struct product product, double factor) {
    product.number *= factor;
    return product;
}

#endif
