// The probe that proves the alert path. Ingest sends it, the correlator passes it on, and the
// alerts service reads how old it is. Every time is by the database's clock.
#pragma once

#include <string>

#include "absl/time/time.h"
#include "beaconwatch/v1/alert_path.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::probe {

// For the transaction in which ingest stores observations. `stopped` marks a process's last probe.
void Send(sql::Transaction& transaction, const std::string& ingest, bool stopped);

// For the transaction in which the leader has correlated a batch, whose oldest observation had
// waited for `backlog`. It writes at least once a second, even if no probe has come.
void Pass(sql::Transaction& transaction, absl::Duration backlog);

// `timeout` is the `probe_timeout` setting.
v1::AlertPath ReadPath(sql::Transaction& transaction, absl::Duration timeout);

}  // namespace beaconwatch::probe
