#include "expr/op.h"

#include "expr/lookup.h"

static double mask(bool truth) {
    return double_of(truth ? UINT64_MAX : 0);
}

/* As in XPPAUT, a negative remainder is moved up by the divisor. */
static double modulo(double a, double b) {
    const double remainder = fmod(a, b);
    return remainder < 0 ? remainder + b : remainder;
}

static struct interval table_range(double from, double address, double to) {
    bool rough = false;
    return lookup_range(lookup_at(address), (struct interval){from, to}, &rough);
}

double op_apply_slowly(enum op op, double a, double b, double c) {
    switch (op) {
    case OP_ABS: return fabs(a);
    case OP_SQRT: return sqrt(a);
    case OP_FLOOR: return floor(a);
    case OP_EXP: return exp(a);
    case OP_LOG: return log(a);
    case OP_LOG10: return log10(a);
    case OP_SIN: return sin(a);
    case OP_COS: return cos(a);
    case OP_TAN: return tan(a);
    case OP_ASIN: return asin(a);
    case OP_ACOS: return acos(a);
    case OP_ATAN: return atan(a);
    case OP_SINH: return sinh(a);
    case OP_COSH: return cosh(a);
    case OP_TANH: return tanh(a);
    case OP_ERF: return erf(a);
    case OP_ERFC: return erfc(a);
    case OP_TO_EXPONENT: return double_of(bits_of(a) << MANTISSA_BITS);
    case OP_FROM_EXPONENT: return double_of(bits_of(a) >> MANTISSA_BITS);
    case OP_POWER: return b == 2 ? a * a : pow(a, b);
    case OP_MIN: return a < b ? a : b;
    case OP_MAX: return a > b ? a : b;
    case OP_MOD: return modulo(a, b);
    case OP_ATAN2: return atan2(a, b);
    case OP_LOOKUP: return b < 0 ? lookup_value(lookup_at(b), a) : NAN;
    case OP_LOOKUP_LEAST: return b < 0 ? table_range(a, b, c).lo : NAN;
    case OP_LOOKUP_MOST: return b < 0 ? table_range(a, b, c).hi : NAN;
    case OP_LESS: return a < b;
    case OP_LESS_EQUAL: return a <= b;
    case OP_EQUAL: return a == b;
    case OP_MASK_LESS: return mask(a < b);
    case OP_MASK_LESS_EQUAL: return mask(a <= b);
    case OP_MASK_EQUAL: return mask(a == b);
    case OP_BIT_AND: return double_of(bits_of(a) & bits_of(b));
    case OP_BIT_OR: return double_of(bits_of(a) | bits_of(b));
    case OP_BIT_XOR: return double_of(bits_of(a) ^ bits_of(b));
    case OP_SELECT: return a != 0 ? b : c;
    case OP_BLEND: return bits_of(a) ? b : c;
    default: return NAN;
    }
}
