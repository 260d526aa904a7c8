/* Random runs written by hand, each for one model. Each gives the mean of a final value. */
#ifndef PEERS_CHANCE_H
#define PEERS_CHANCE_H

#include <stddef.h>

struct hand_result {
    double mean, sd, steps;
};

struct hand_result hand_sir(size_t runs);
struct hand_result hand_two_towns(size_t runs);
struct hand_result hand_leaping_sir(size_t runs);
struct hand_result hand_noisy_predators(size_t runs);

#endif
