// Leader election and the correlator's main loop: correlates pending observations, and between
// batches reviews incidents and removes old ones.
#pragma once

#include <functional>
#include <string>

#include "services/common/process/lease.h"
#include "services/common/server/grpc_server.h"
#include "services/correlator/metrics.h"
#include "services/correlator/sql_environment.h"

namespace beaconwatch::correlator {

class Leader {
 public:
  Leader(const ServiceHost& host, RegistryClient registry);

  // Until the host stops.
  void Run();
  // Whether it has lately committed as the leader, so false while it hangs. Thread-safe.
  bool leading() const { return lead_confirmed_.held(); }

 private:
  using Changes = std::vector<IncidentChange>;
  // Runs `work` in a transaction if this process leads, and accounts for what it has announced.
  absl::Status Lead(const std::function<Changes(sql::Transaction&)>& work);
  // How long a leader counts as one after its latest commit.
  absl::Duration LeadTerm() const;
  bool TakeLead(sql::Transaction& transaction);
  // Sets `busy` if there is likely to be more at once.
  absl::Status CorrelatePending(bool& busy);
  absl::Status ReviewNext(bool busy);
  absl::Status RemoveOld();

  const ServiceHost& host_;
  Database database_;  // One connection, whose session holds the lead.
  RegistryClient registry_;
  CorrelatorMetrics metrics_;
  LeaderCache cache_;
  std::string session_;
  bool leading_ = false;
  Lease lead_confirmed_;
  // Where another correlator was last seen to lead, and whether it may still think that it does.
  std::string rival_server_;
  Lease rival_may_lead_;

  bool wary_ = true;  // Whether the last batch, ours or another leader's, may have failed.
  std::vector<int64_t> on_trial_;

  bool correlated_since_review_ = false;
  int reviewed_at_once_ = 4;
  IncidentId reviewed_through_ = 0;
  IncidentId owed_through_ = 0;
  absl::Time round_began_ = absl::InfinitePast();
  absl::Time next_review_ = absl::InfinitePast();
  absl::Time next_removal_ = absl::InfinitePast();
};

}  // namespace beaconwatch::correlator
