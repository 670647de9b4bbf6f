// Prometheus metrics, named beaconwatch_*. No label may hold a beacon's or a vessel's identity.
#pragma once

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <string>

namespace beaconwatch {

using Counters = prometheus::Family<prometheus::Counter>;

// What these return lasts as long as the registry, and is thread-safe.

inline Counters& AddCounters(prometheus::Registry& registry, const std::string& name,
                             const std::string& help) {
  return prometheus::BuildCounter()
      .Name("beaconwatch_" + name + "_total")
      .Help(help)
      .Register(registry);
}

inline prometheus::Gauge& AddGauge(prometheus::Registry& registry, const std::string& name,
                                   const std::string& help) {
  return prometheus::BuildGauge().Name("beaconwatch_" + name).Help(help).Register(registry).Add({});
}

inline prometheus::Histogram& AddSecondsHistogram(prometheus::Registry& registry,
                                                  const std::string& name,
                                                  const std::string& help) {
  return prometheus::BuildHistogram()
      .Name("beaconwatch_" + name + "_seconds")
      .Help(help)
      .Register(registry)
      .Add({}, prometheus::Histogram::BucketBoundaries{0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5,
                                                       30, 300});
}

}  // namespace beaconwatch
