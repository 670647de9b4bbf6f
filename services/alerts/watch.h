// WatchIncidents: streams the open incidents, each later change, and heartbeats to a subscriber.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include "beaconwatch/v1/alerts.pb.h"
#include "services/alerts/path_monitor.h"
#include "services/common/auth/authorization.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/server/grpc_server.h"

namespace beaconwatch::alerts {

struct Subscriber {
  const Caller& caller;
  std::string centre;  // Empty for everything.
  bool reads_path;     // If not, it takes any heartbeat to mean that alerts can get through.
  // Blocks while the subscriber is behind. False once it has gone. `more` follow at once.
  std::function<bool(const v1::WatchIncidentsResponse&, bool more)> send;
  std::function<bool()> gone;
};

// Each subscriber reads the events table at its own pace and holds no connection while it is
// written to, so a slow one holds up nobody. Thread-safe.
class Watch {
 public:
  explicit Watch(const ServiceHost& host);

  // Returns when the subscriber goes, its token ends, the service stops or the database fails;
  // and when alerts cannot get through, if there is no other way to tell the subscriber so.
  absl::Status Follow(const std::string& cursor, const Subscriber& subscriber);

 private:
  class Reader;

  void Listen();
  uint64_t wakings();
  // Until there has been a waking since `seen`, or for a second.
  void WaitPast(uint64_t seen);

  const ServiceHost& host_;
  Database database_{host_.settings.database, 4, Database::kPlanOnce};
  PathMonitor path_{host_, database_};
  prometheus::Gauge& subscribers_;
  prometheus::Counter& delivered_;
  prometheus::Histogram& delay_;
  std::mutex mutex_;
  std::condition_variable woken_;
  uint64_t wakings_ = 0;
  std::jthread listener_;
};

}  // namespace beaconwatch::alerts
