// Writes the ordinary traffic that needs no acknowledgement, at a pace that leaves the database to
// the beacons.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <span>
#include <thread>
#include <unordered_map>

#include "services/common/database/database.h"
#include "services/ingest/store.h"

namespace beaconwatch::ingest {

// Holds only the latest news of each vessel until its turn comes, so neither the rate of sentences
// nor the length of an outage matters. Thread-safe.
class VesselWriter {
 public:
  explicit VesselWriter(const std::string& connection_string);
  // Writes what is waiting, if the database lets it.
  ~VesselWriter();

  // Each is Traffic. Returns how many were lost, as too many vessels were waiting.
  size_t Add(std::span<const Received> traffic);

 private:
  void Run();
  void Hold(int mmsi, const VesselNews& news);

  Database database_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::unordered_map<int, VesselNews> waiting_;
  std::deque<int> turns_;
  ActivityByReceiver activity_;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace beaconwatch::ingest
