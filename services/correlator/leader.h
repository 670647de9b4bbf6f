// Leader election and the correlator's main loop: correlates pending observations, and between
// batches reviews incidents and removes old ones.
#pragma once

#include <array>
#include <functional>
#include <string>

#include "services/common/process/lease.h"
#include "services/common/server/grpc_server.h"
#include "services/correlator/locator.h"
#include "services/correlator/metrics.h"
#include "services/correlator/pending_queue.h"
#include "services/correlator/reviewer.h"
#include "services/correlator/sql_environment.h"

namespace beaconwatch::correlator {

inline constexpr size_t kUsualBatch = 2000;

class Leader {
 public:
  Leader(const ServiceHost& host, RegistryClient registry);

  // Until the host stops.
  void Run();
  // Whether it has lately committed as the leader, so false while it hangs. Thread-safe.
  bool leading() const { return lead_confirmed_.held(); }

 private:
  using Work = std::function<void(sql::Transaction&, SqlEnvironment&)>;
  // Observations that need an incident's past read back wait for the others.
  enum Lane { kPrompt, kDeferred };

  // Runs `work` in a transaction if this process leads, and accounts for what it has done. What
  // `ask` queues goes with the transaction's first round trip.
  absl::Status Lead(const Work& work, const std::function<void(sql::Transaction&)>& ask = {});
  // How long a leader counts as one after its latest commit.
  absl::Duration LeadTerm() const;
  // Queues the taking of the lead, or the proof that it is still ours, which sets `lock`.
  void QueueLead(sql::Transaction& transaction, sql::Row& lock) const;
  bool HoldsLead(sql::Transaction& transaction, const sql::Row& lock);
  bool MayTakeLead(sql::Transaction& transaction) const;
  // Sets `busy` if there is likely to be more at once.
  absl::Status CorrelatePending(Lane lane, bool& busy);
  // Returns the times of arrival of those that were not deferred.
  std::vector<absl::Time> CorrelateBatch(const WaitingBatch& batch, sql::Transaction& transaction,
                                         SqlEnvironment& environment);
  absl::Status ReviewNext(bool busy);
  absl::Status LocateNext();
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

  // For each lane, whether the last batch, ours or another leader's, may have failed.
  std::array<bool, 2> wary_ = {true, true};
  std::vector<int64_t> on_trial_;
  Lane lane_on_trial_ = kPrompt;
  size_t batch_limit_ = kUsualBatch;
  bool any_deferred_ = true;
  IncidentId deferred_through_ = 0;
  Lease probe_passed_;

  Reviewer reviewer_;
  Locator locator_;
  bool correlated_since_review_ = false;
  absl::Time next_removal_ = absl::InfinitePast();
};

}  // namespace beaconwatch::correlator
