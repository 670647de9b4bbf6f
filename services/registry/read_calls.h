// The calls that read the registry. Each logs the personal data that it gives out.
#pragma once

#include "absl/status/status.h"
#include "beaconwatch/v1/registry.pb.h"
#include "services/common/registrations/registry_store.h"

namespace beaconwatch::registry {

// The current record, or an error that says why there is none.
absl::StatusOr<v1::Registration> Fetch(Store& store, const std::string& hex_id);

absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::GetRegistrationRequest& request,
                    v1::GetRegistrationResponse& response);
absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::ListRegistrationsRequest& request,
                    v1::ListRegistrationsResponse& response);
absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::ListVersionsRequest& request, v1::ListVersionsResponse& response);
absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::ListReadsRequest& request, v1::ListReadsResponse& response);
absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::ReportUpkeepRequest& request, v1::ReportUpkeepResponse& response);
absl::Status Answer(sql::Transaction& transaction, Store& store,
                    const v1::MatchBeaconsRequest& request, v1::MatchBeaconsResponse& response);

}  // namespace beaconwatch::registry
