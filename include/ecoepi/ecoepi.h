/* libecoepi: ecological and epidemic dynamics. error.h states the conventions of every call. */
#ifndef ECOEPI_ECOEPI_H
#define ECOEPI_ECOEPI_H

#include <ecoepi/attractor.h>
#include <ecoepi/backend.h>
#include <ecoepi/cycles.h>
#include <ecoepi/data.h>
#include <ecoepi/diagram.h>
#include <ecoepi/equilibria.h>
#include <ecoepi/error.h>
#include <ecoepi/fit.h>
#include <ecoepi/flows.h>
#include <ecoepi/fuzzy.h>
#include <ecoepi/map.h>
#include <ecoepi/measures.h>
#include <ecoepi/model.h>
#include <ecoepi/outcome.h>
#include <ecoepi/phase.h>
#include <ecoepi/plot.h>
#include <ecoepi/projection.h>
#include <ecoepi/proof.h>
#include <ecoepi/range.h>
#include <ecoepi/report.h>
#include <ecoepi/reproduction.h>
#include <ecoepi/sensitivity.h>
#include <ecoepi/simulate.h>
#include <ecoepi/solve.h>
#include <ecoepi/space.h>
#include <ecoepi/stability.h>
#include <ecoepi/table.h>
#include <ecoepi/turing.h>
#include <ecoepi/version.h>

#endif
