/* Plain scalar loops with the rates compiled in, and the generator that the library uses. */
#include "chance.h"

#include <math.h>
#include <stdint.h>

static uint64_t words[4] = {0x9E3779B97F4A7C15U, 0xBF58476D1CE4E5B9U, 0x94D049BB133111EBU, 1};

static inline double uniform(void) {
    const uint64_t sum = words[0] + words[3];
    const uint64_t bits = (sum << 23U | sum >> 41U) + words[0];
    const uint64_t shifted = words[1] << 17U;
    words[2] ^= words[0];
    words[3] ^= words[1];
    words[1] ^= words[2];
    words[0] ^= words[3];
    words[2] ^= shifted;
    words[3] = words[3] << 45U | words[3] >> 19U;
    return ((double)(int64_t)(bits >> 12U) + 0.5) * 0x1p-52;
}

static struct hand_result over_runs(double (*run)(size_t *steps), size_t runs) {
    double sum = 0;
    double squares = 0;
    size_t steps = 0;
    for (size_t k = 0; k < runs; k++) {
        const double value = run(&steps);
        sum += value;
        squares += value * value;
    }
    const double mean = sum / (double)runs;
    return (struct hand_result){mean, sqrt(squares / (double)runs - mean * mean),
                                (double)steps / (double)runs};
}

static double sir(size_t *steps) {
    double s = 9990;
    double i = 10;
    size_t count = 0;
    for (double t = 0; i > 0 && t < 1000; count++) {
        const double infection = 0.5 / 10000 * s * i;
        const double total = infection + 0.25 * i;
        t -= log(uniform()) / total;
        if (uniform() * total < infection) {
            s--;
            i++;
        } else {
            i--;
        }
    }
    *steps += count;
    return s;
}

struct hand_result hand_sir(size_t runs) {
    return over_runs(sir, runs);
}

enum { S, E, I, R, CLASSES, NOBODY = 2 * CLASSES, FLOWS_IN_A_TOWN = 8 };

static double two_towns(size_t *steps) {
    static const int FROM[] = {NOBODY, S,     E,     I,     S,     E,     I,     R,
                               NOBODY, 4 + S, 4 + E, 4 + I, 4 + S, 4 + E, 4 + I, 4 + R};
    static const int TO[] = {S,     E,     I,     R,     NOBODY, NOBODY, NOBODY, NOBODY,
                             4 + S, 4 + E, 4 + I, 4 + R, NOBODY, NOBODY, NOBODY, NOBODY};
    double x[NOBODY + 1] = {1980, 0, 20, 0, 2000};
    double t = 0;
    for (size_t count = 0;; count++) {
        double rates[2 * FLOWS_IN_A_TOWN];
        double total = 0;
        for (size_t town = 0; town < 2; town++) {
            const double *own = x + CLASSES * town;
            double *rate = rates + FLOWS_IN_A_TOWN * town;
            rate[0] = 0.01 * 2000;
            rate[1] = 0.8 / 2000 * own[S] * (own[I] + 0.1 * x[CLASSES * (1 - town) + I]);
            rate[2] = 0.3 * own[E];
            rate[3] = 0.2 * own[I];
            for (size_t k = 0; k < CLASSES; k++) {
                rate[4 + k] = 0.01 * own[k];
            }
        }
        for (size_t k = 0; k < 2 * (size_t)FLOWS_IN_A_TOWN; k++) {
            rates[k] = total += rates[k];
        }
        t -= log(uniform()) / total;
        if (t > 100) {
            *steps += count;
            return x[S];
        }
        const double target = uniform() * total;
        size_t flow = 0;
        while (rates[flow] <= target) {
            flow++;
        }
        x[FROM[flow]]--;
        x[TO[flow]]++;
    }
}

struct hand_result hand_two_towns(size_t runs) {
    return over_runs(two_towns, runs);
}

/* Inversion, and from a mean of 10 the transformed rejection of Hörmann (1993). */
static inline double poisson(double mean) {
    if (mean < 10) {
        double left = uniform();
        double term = exp(-mean);
        int count = 0;
        while (left > term && count < 100) {
            left -= term;
            term *= mean / ++count;
        }
        return count;
    }
    const double b = 0.931 + 2.53 * sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    for (;;) {
        const double u = uniform() - 0.5;
        const double v = uniform();
        const double edge = 0.5 - fabs(u);
        const double count = floor((2 * a / edge + b) * u + mean + 0.43);
        if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) {
            return count;
        }
        if (count >= 0 && (edge >= 0.013 || v <= edge) &&
            log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)) <=
                count * log(mean) - mean - lgamma(count + 1)) {
            return count;
        }
    }
}

/* The library's scheme and pace, but plain exact steps while the infected are few. */
static double leaping_sir(size_t *steps) {
    double s = 1e7 - 10;
    double i = 10;
    for (double t = 0; i > 0 && t < 1000; ++*steps) {
        const double infection = 0.5 / 1e7 * s * i;
        const double recovery = 0.25 * i;
        if (i < 20) {
            const double infects = uniform() * (infection + recovery) < infection;
            t -= log(uniform()) / (infection + recovery);
            s -= infects;
            i += 2 * infects - 1;
            continue;
        }
        const double half = 0.025 * fmin(i / (infection + recovery), s / infection);
        double infected = poisson(half * infection);
        s -= infected;
        i += infected - poisson(half * recovery);
        infected = poisson(half * fmax(2 * 0.5 / 1e7 * s * i - infection, 0));
        s -= infected;
        i += infected - poisson(half * fmax(2 * 0.25 * i - recovery, 0));
        t += 2 * half;
    }
    return s;
}

struct hand_result hand_leaping_sir(size_t runs) {
    return over_runs(leaping_sir, runs);
}

/* Platen's scheme, simplified by hand for noise in proportion; Marsaglia's polar normals. */
static double noisy_predators(size_t *steps) {
    const double h = 0.01;
    const double reach = 0.1 * sqrt(h);
    double x = 0.5;
    double y = 0.3;
    for (int step = 0; step < 5000; step++) {
        double u = 0;
        double v = 0;
        double square = 0;
        do {
            u = 2 * uniform() - 1;
            v = 2 * uniform() - 1;
            square = u * u + v * v;
        } while (square >= 1);
        const double factor = reach * sqrt(-2 * log(square) / square);
        u *= factor;
        v *= factor;
        const double eaten = x * y / (0.5 + x);
        const double dx = h * (x * (1 - x) - eaten);
        const double dy = h * (eaten - 0.4 * y);
        const double ex = x + dx + x * u;
        const double ey = y + dy + y * v;
        const double later = ex * ey / (0.5 + ex);
        x +=
            (dx + h * (ex * (1 - ex) - later) + (2 * x + dx) * u + x * (u * u - reach * reach)) / 2;
        y += (dy + h * (later - 0.4 * ey) + (2 * y + dy) * v + y * (v * v - reach * reach)) / 2;
    }
    *steps += 5000;
    return x;
}

struct hand_result hand_noisy_predators(size_t runs) {
    return over_runs(noisy_predators, runs);
}
