#include "client/cli/load_view.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "client/cli/table.h"

namespace bursar::cli {
namespace {

struct Percentile {
  const char* name;
  double share;
};
constexpr std::array<Percentile, 6> kPercentiles = {
    {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p99.9", 0.999}, {"p99.99", 0.9999}, {"max", 1}}};

constexpr double kHistogramWidth = 40;

std::array<std::pair<std::string, const MethodCounts&>, 2> Methods(const Counts& counts) {
  return {{{"Decide", counts.decide}, {"Report", counts.report}}};
}

double Ms(absl::Duration duration) { return absl::ToDoubleMilliseconds(duration); }
std::string MsText(absl::Duration duration) { return absl::StrFormat("%.3f", Ms(duration)); }

double PerSecond(uint64_t count, const LoadResult& result) {
  const double seconds = absl::ToDoubleSeconds(result.elapsed);
  return seconds > 0 ? static_cast<double>(count) / seconds : 0;
}

std::string Describe(const LoadPlan& plan) {
  return absl::StrCat(plan.rate
                          ? absl::StrCat("open loop, ", Figure(*plan.rate), " decisions a second")
                          : absl::StrCat("closed loop, ", plan.concurrency, " in flight"),
                      plan.batch > 1 ? absl::StrCat(", batches of ", Count(plan.batch)) : "", ", ",
                      plan.connections, plan.connections > 1 ? " connections" : " connection");
}

std::string Describe(const Expected& expected) {
  const std::string lowest = Figure(expected.lowest());
  if (std::isinf(expected.highest())) return "at least " + lowest;
  return expected.lowest() == expected.highest() ? lowest
                                                 : lowest + " to " + Figure(expected.highest());
}

void PrintLatencies(const Counts& counts, std::ostream& out) {
  Table table = {{"LATENCY IN MS", "CALLS"}};
  for (const Percentile& percentile : kPercentiles) table[0].emplace_back(percentile.name);
  const auto add = [&](const std::string& name, const LatencyHistogram& latencies) {
    if (latencies.count() == 0) return;
    table.push_back({name, Count(latencies.count())});
    for (const Percentile& percentile : kPercentiles) {
      table.back().push_back(MsText(latencies.Quantile(percentile.share)));
    }
  };
  for (const auto& [name, method] : Methods(counts)) {
    add(name, method.answered);
    add(name + ", failed", method.failed);
  }
  if (table.size() > 1) Print(table, out << "\n");
}

void PrintHistogram(const std::string& name, const LatencyHistogram& latencies, std::ostream& out) {
  Table table = {{name + " WITHIN MS", "CALLS", ""}};
  for (const LatencyHistogram::Bar& bar : latencies.Bars()) {
    const double share = static_cast<double>(bar.count) / static_cast<double>(latencies.count());
    table.push_back({MsText(bar.up_to), Count(bar.count),
                     std::string(static_cast<size_t>(std::ceil(kHistogramWidth * share)), '#')});
  }
  if (table.size() > 1) Print(table, out << "\n");
}

void PrintErrors(const Counts& counts, std::ostream& out) {
  Table table = {{"FAILED", "CODE", "COUNT", "FOR EXAMPLE"}};
  for (const auto& [name, method] : Methods(counts)) {
    for (const auto& [code, failures] : method.failures) {
      table.push_back(
          {name, absl::StatusCodeToString(code), Count(failures.count), failures.example});
    }
  }
  if (table.size() > 1) Print(table, out << "\n");
}

Json LatenciesToJson(const LatencyHistogram& latencies) {
  Json json = {{"calls", latencies.count()}, {"histogram", Json::array()}};
  for (const Percentile& percentile : kPercentiles) {
    json[percentile.name] =
        latencies.count() > 0 ? Json(Ms(latencies.Quantile(percentile.share))) : Json();
  }
  for (const LatencyHistogram::Bar& bar : latencies.Bars()) {
    json["histogram"].push_back({{"up_to", Ms(bar.up_to)}, {"calls", bar.count}});
  }
  return json;
}

Json MethodToJson(const MethodCounts& method, const LoadResult& result) {
  Json errors = Json::object();
  for (const auto& [code, failures] : method.failures)
    errors[absl::StatusCodeToString(code)] = failures.count;
  return {{"succeeded", method.succeeded},
          {"per_second", PerSecond(method.succeeded, result)},
          {"errors", errors},
          {"latency_ms", LatenciesToJson(method.answered)},
          {"failed_latency_ms", LatenciesToJson(method.failed)}};
}

Chart::Line PercentileLine(const std::string& name, const LatencyHistogram& latencies) {
  Chart::Line line{name, {}};
  for (int tenths = 0; latencies.count() > 0 && tenths <= 40; ++tenths) {
    const double nines = tenths / 10.0;
    line.points.emplace_back(nines, Ms(latencies.Quantile(1 - std::pow(10, -nines))));
  }
  return line;
}

}  // namespace

std::string Describe(const LoadSample& sample) {
  return absl::StrFormat("%.0fs  %s/s  p99 %s ms  %s failed/s", absl::ToDoubleSeconds(sample.at),
                         Figure(std::round(sample.decide.per_second)), MsText(sample.decide.p99),
                         Figure(std::round(sample.failures_per_second)));
}

void PrintLoad(const LoadPlan& plan, const LoadResult& result, std::ostream& out) {
  const Counts& counts = result.counts;
  const auto throughput = [&](const MethodCounts& method) {
    return absl::StrCat(Figure(std::round(PerSecond(method.succeeded, result))), " a second; ",
                        Count(method.succeeded), " in all, and ", Count(method.failed_items()),
                        " failed");
  };
  Print(Facts{{"Load", Describe(plan)},
              {"Measured", absl::StrFormat("%.1f s", absl::ToDoubleSeconds(result.elapsed))},
              {"Decisions", throughput(counts.decide)},
              {"Skips", Count(counts.skips) + ", which need no report"},
              {"Reports", throughput(counts.report)}},
        out);
  PrintLatencies(counts, out);
  PrintErrors(counts, out);
  PrintHistogram("DECIDE", counts.decide.answered, out);
  PrintHistogram("REPORT", counts.report.answered, out);
  if (!result.books.ok()) return;
  Table table = {{"BOOKS, WITH THE WARM-UP", "THIS TOOL", "THE SERVER", ""}};
  for (const BookEntry& entry : *result.books) {
    table.push_back({entry.name, Describe(entry.expected), Figure(entry.actual),
                     entry.matches ? "match" : "DIFFER"});
  }
  Print(table, out << "\n");
}

Json LoadToJson(const LoadPlan& plan, const LoadResult& result) {
  Json books = Json::array();
  for (const BookEntry& entry : result.books.value_or(std::vector<BookEntry>())) {
    books.push_back({{"name", entry.name},
                     {"lowest", entry.expected.lowest()},
                     {"highest", entry.expected.highest()},
                     {"server", entry.actual},
                     {"matches", entry.matches}});
  }
  return {{"load", Describe(plan)},
          {"seconds", absl::ToDoubleSeconds(result.elapsed)},
          {"decide", MethodToJson(result.counts.decide, result)},
          {"report", MethodToJson(result.counts.report, result)},
          {"skips", result.counts.skips},
          {"forced_skips", result.counts.forced_skips},
          {"unsent", result.unsent},
          {"books_match", result.books.ok() ? Json(result.BooksMatch()) : Json()},
          {"books", books}};
}

std::vector<Chart> ChartsOf(const LoadResult& result) {
  const auto line = [&](const char* name, const auto& value) {
    Chart::Line over_time{name, {}};
    for (const LoadSample& sample : result.samples) {
      over_time.points.emplace_back(absl::ToDoubleSeconds(sample.at), value(sample));
    }
    return over_time;
  };
  const auto latency = [&](const std::string& name, LoadSample::Method LoadSample::* method) {
    Chart chart{name + " latency in ms", "seconds", {{"p50", {}}, {"p99", {}}}};
    for (const LoadSample& sample : result.samples) {
      const LoadSample::Method& answered = sample.*method;
      if (answered.per_second == 0) continue;
      chart.lines[0].points.emplace_back(absl::ToDoubleSeconds(sample.at), Ms(answered.median));
      chart.lines[1].points.emplace_back(absl::ToDoubleSeconds(sample.at), Ms(answered.p99));
    }
    return chart;
  };
  return {{"Answers a second",
           "seconds",
           {line("decisions", [](const LoadSample& at) { return at.decide.per_second; }),
            line("failures", [](const LoadSample& at) { return at.failures_per_second; }),
            line("reports", [](const LoadSample& at) { return at.report.per_second; })}},
          {"Latency in ms, by percentile",
           "nines: 1 is p90, 2 is p99, and 4 is p99.99",
           {PercentileLine("Decide", result.counts.decide.answered),
            PercentileLine("Report", result.counts.report.answered)}},
          latency("Decide", &LoadSample::decide),
          latency("Report", &LoadSample::report)};
}

std::vector<std::string> NotesOn(const LoadResult& result) {
  std::vector<std::string> notes;
  if (result.counts.forced_skips > 0) {
    notes.push_back(
        Count(result.counts.forced_skips) +
        " skips were forced, and those cost less than real decisions; give the instance "
        "a longer horizon and larger caps");
  }
  if (result.unsent > 0) {
    notes.push_back(
        Count(result.unsent) +
        " decisions were still waiting to be sent at the end, so the server or this "
        "tool could not keep the rate; if this tool's cores were busy, add --connections "
        "or a machine");
  }
  if (!result.books.ok()) {
    notes.push_back(
        absl::StrCat("the books could not be checked: ", result.books.status().message()));
  } else if (!result.BooksMatch()) {
    notes.emplace_back(
        "the books differ; other callers would cause that, and a crash may forget its last "
        "decisions, but no report");
  }
  return notes;
}

}  // namespace bursar::cli
