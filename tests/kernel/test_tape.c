#include "support/support.h"

#include "kernel/enclosure.h"
#include "model/model.h"

TEST(a_slice_gives_its_outputs_as_the_whole_tape_does) {
    for (int trial = 0; trial < 200; trial++) {
        SCRATCH_ARENA(arena);
        char text[16384] = "par a=1.3, b=-0.6\n";
        for (const char *name = "xyz"; *name; name++) {
            (void)sprintf(text + strlen(text), "%c'=+(%s)\n", *name, random_formula(3, true));
        }
        ecoepi_model *model = model_of(text, NULL);
        const struct definition *definition = model->definition;
        const struct evaluator whole =
            evaluator_create(&definition->graph, definition->rates, 3, model->values, &arena);
        const struct evaluator part =
            evaluator_create(&definition->graph, definition->rates, 3, model->values, &arena);
        const struct enclosure enclosure =
            enclosure_create(&definition->graph, definition->rates, 3,
                             (struct interval[]){{1.3, 1.3}, {-0.6, -0.6}}, &arena);
        struct slice slice = slice_allocate(&part.tape, &arena);
        for (size_t k = 0; k < 3; k++) {
            const double point[] = {uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)};
            const struct interval box[] = {interval_point(point[0]), interval_point(point[1]),
                                           interval_point(point[2])};
            double values[3];
            evaluate(&whole, point, values);
            slice_select(&slice, &part.tape, k);
            slice_add(&slice, &part.tape, (k + 1) % 3);
            evaluate_slice(&part, &slice, point);
            assert_true(evaluated(&part, k) == values[k] &&
                        evaluated(&part, (k + 1) % 3) == values[(k + 1) % 3]);
            const struct interval range = enclose_one(&enclosure, &slice, box, k);
            assert_true(interval_contains(range, values[k]) &&
                        interval_width(range) < 1e-9 * (1 + fabs(values[k])));
        }
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(a_slice_gives_its_outputs_as_the_whole_tape_does))
