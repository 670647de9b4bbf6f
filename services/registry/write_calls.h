// The calls that change one record. Each returns it as stored, and needs Store::BeginChange first.
#pragma once

#include "absl/status/statusor.h"
#include "beaconwatch/v1/registry.pb.h"
#include "services/common/registrations/registry_store.h"

namespace beaconwatch::registry {

absl::StatusOr<v1::Registration> Change(sql::Transaction& transaction, Store& store,
                                        const v1::CreateRegistrationRequest& request);
absl::StatusOr<v1::Registration> Change(sql::Transaction& transaction, Store& store,
                                        const v1::UpdateRegistrationRequest& request);
absl::StatusOr<v1::Registration> Change(sql::Transaction& transaction, Store& store,
                                        const v1::TransferRegistrationRequest& request);
absl::StatusOr<v1::Registration> Change(sql::Transaction& transaction, Store& store,
                                        const v1::RetireRegistrationRequest& request);
absl::StatusOr<v1::Registration> Change(sql::Transaction& transaction, Store& store,
                                        const v1::ErasePersonalDataRequest& request);

}  // namespace beaconwatch::registry
