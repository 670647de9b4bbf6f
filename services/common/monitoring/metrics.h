// Prometheus metrics, named beaconwatch_*. No label may hold a beacon's or a vessel's identity.
#pragma once

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <string>

namespace beaconwatch {

using Counters = prometheus::Family<prometheus::Counter>;
using Gauges = prometheus::Family<prometheus::Gauge>;
using Histograms = prometheus::Family<prometheus::Histogram>;

// What these return lasts as long as the registry, and is thread-safe.

inline Counters& AddCounters(prometheus::Registry& registry, const std::string& name,
                             const std::string& help) {
  return prometheus::BuildCounter()
      .Name("beaconwatch_" + name + "_total")
      .Help(help)
      .Register(registry);
}

inline Gauges& AddGauges(prometheus::Registry& registry, const std::string& name,
                         const std::string& help) {
  return prometheus::BuildGauge().Name("beaconwatch_" + name).Help(help).Register(registry);
}

inline prometheus::Gauge& AddGauge(prometheus::Registry& registry, const std::string& name,
                                   const std::string& help) {
  return AddGauges(registry, name, help).Add({});
}

inline Histograms& AddHistograms(prometheus::Registry& registry, const std::string& name,
                                 const std::string& help) {
  return prometheus::BuildHistogram().Name("beaconwatch_" + name).Help(help).Register(registry);
}

inline prometheus::Histogram::BucketBoundaries SecondsBuckets() {
  return {0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, 300};
}

inline prometheus::Histogram& AddSecondsHistogram(prometheus::Registry& registry,
                                                  const std::string& name,
                                                  const std::string& help) {
  return AddHistograms(registry, name + "_seconds", help).Add({}, SecondsBuckets());
}

}  // namespace beaconwatch
