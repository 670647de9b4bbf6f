#include "services/ingest/probe_sender.h"

#include "services/common/process/periodic_task.h"
#include "services/common/server/probe.h"
#include "services/common/server/service_process.h"

namespace beaconwatch::ingest {

ProbeSender::ProbeSender(const ServiceHost& host, BatchWriter& writer)
    : writer_(writer),
      name_(ProcessName(host.settings.ingest_address)),
      timeout_(host.settings.probe_timeout) {
  host.health_checks.emplace_back([state = state_] { return state->stored.held(); });
  host.when_serving.emplace_back([this, &stopping = host.stopping] {
    state_->stored.Renew(timeout_);
    Send(/*stopped=*/false);
    thread_ = RepeatAfter(absl::Seconds(1), [this, &stopping] {
      if (!state_->in_flight && !stopping.HasBeenNotified()) Send(/*stopped=*/false);
    });
  });
}

ProbeSender::~ProbeSender() {
  thread_ = {};
  // Otherwise it never served, or the database is down and would only hold up the shutdown.
  if (state_->stored.held()) Send(/*stopped=*/true);
}

void ProbeSender::Send(bool stopped) {
  state_->in_flight = true;
  writer_.Add(
      {.lane = "\nprobe",  // No receiver's name has a line end in it.
       .done =
           [state = state_, timeout = timeout_](const absl::Status& status, const auto&,
                                                const auto&) {
             if (status.ok()) state->stored.Renew(timeout);
             state->in_flight = false;
           },
       .write = [name = name_, stopped](
                    sql::Transaction& transaction) { probe::Send(transaction, name, stopped); }});
}

}  // namespace beaconwatch::ingest
