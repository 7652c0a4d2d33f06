// The result of `bursar load`, for people and for scripts.
#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "client/cli/json.h"
#include "client/load/load_run.h"
#include "server/pages/chart.h"

namespace bursar::cli {

// In one short line.
std::string Describe(const LoadSample& sample);

void PrintLoad(const LoadPlan& plan, const LoadResult& result, std::ostream& out);
Json LoadToJson(const LoadPlan& plan, const LoadResult& result);
std::vector<Chart> ChartsOf(const LoadResult& result);

// What the reader must know before trusting the figures.
std::vector<std::string> NotesOn(const LoadResult& result);

}  // namespace bursar::cli
