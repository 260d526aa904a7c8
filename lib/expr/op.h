/* The operations that expressions are made of, and their values in floating point. */
#ifndef EXPR_OP_H
#define EXPR_OP_H

#include "core/number.h"

#include <math.h>
#include <stdbool.h>

/* Grouped by their number of operands. Those marked "machine" arise only in kernels. */
enum op {
    OP_CONSTANT,
    OP_PARAMETER,
    OP_VARIABLE,

    OP_NEGATE,
    OP_ABS,
    OP_SQRT,
    OP_FLOOR,
    OP_EXP,
    OP_LOG,
    OP_LOG10,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ERF,
    OP_ERFC,
    OP_TO_EXPONENT,   /* machine: the bits shifted left by 52 */
    OP_FROM_EXPONENT, /* machine: the bits shifted right by 52 */

    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_POWER,
    OP_MIN,
    OP_MAX,
    OP_MOD,
    OP_ATAN2,
    OP_LOOKUP, /* table b at a; see lookup.h */
    OP_LESS,   /* comparisons give 1 or 0 */
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_MASK_LESS, /* machine: all bits set or clear */
    OP_MASK_LESS_EQUAL,
    OP_MASK_EQUAL,
    OP_BIT_AND,
    OP_BIT_OR,
    OP_BIT_XOR,

    OP_SELECT,            /* a ? b : c */
    OP_LOOKUP_LEAST,      /* machine: the least of table b from a to c */
    OP_LOOKUP_MOST,       /* machine: the greatest */
    OP_BLEND,             /* machine: the same, where a is a mask */
    OP_MULTIPLY_ADD,      /* machine: a * b + c */
    OP_MULTIPLY_SUBTRACT, /* machine: a * b - c */
    OP_SUBTRACT_PRODUCT,  /* machine: c - a * b */
    OP_COUNT
};

enum { MANTISSA_BITS = 52 };

static inline size_t op_arity(enum op op) {
    return (size_t)(op >= OP_NEGATE) + (op >= OP_ADD) + (op >= OP_SELECT);
}

static inline bool op_is_comparison(enum op op) {
    return op == OP_LESS || op == OP_LESS_EQUAL || op == OP_EQUAL;
}

static inline bool op_jumps(enum op op) {
    return op_is_comparison(op) || op == OP_FLOOR || op == OP_MOD;
}

static inline bool is_integer(double value) {
    return fabs(value) <= 0x1p53 && value == (double)(int64_t)value;
}

double op_apply_slowly(enum op op, double a, double b, double c);

static inline double op_apply(enum op op, double a, double b, double c) {
    switch (op) {
    case OP_NEGATE: return -a;
    case OP_ADD: return a + b;
    case OP_SUBTRACT: return a - b;
    case OP_MULTIPLY: return a * b;
    case OP_DIVIDE: return a / b;
    case OP_MULTIPLY_ADD: return a * b + c;
    case OP_MULTIPLY_SUBTRACT: return a * b - c;
    case OP_SUBTRACT_PRODUCT: return c - a * b;
    default: return op_apply_slowly(op, a, b, c);
    }
}

#endif
