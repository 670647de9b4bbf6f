// Uploads a station's spool to ingest, in order, and sends its heartbeats.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>

#include "services/station/retrying_sender.h"
#include "services/station/spool.h"

namespace beaconwatch::station {

// While the spool is empty and the station is listening, it says so twice a minute: a 406 MHz
// receiver may hear nothing for days. Thread-safe.
class SpoolUploader {
 public:
  SpoolUploader(const Settings& settings, Spool& spool, std::string receiver);

  // How far ahead of this machine's the station's own clock is, or nothing if it is not listening.
  void SetListening(std::optional<absl::Duration> clock_offset);

 private:
  void Run(const std::stop_token& stop);
  void SendHeartbeatIfDue();
  void Answered(const std::string& label, const v1::Acknowledgement& answer);

  Spool& spool_;
  const std::string receiver_;
  std::mutex mutex_;
  std::optional<absl::Duration> clock_offset_;
  std::chrono::steady_clock::time_point next_heartbeat_;
  std::atomic<bool> heartbeat_unanswered_ = false;
  std::set<std::string> warned_;
  RetryingSender sender_;
  std::jthread thread_;
};

}  // namespace beaconwatch::station
