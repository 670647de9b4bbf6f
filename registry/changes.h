// What each kind of change does to a record. The caller validates and stores the result.
#pragma once

#include <google/protobuf/field_mask.pb.h>

#include "absl/status/status.h"
#include "beaconwatch/v1/registration.pb.h"

namespace beaconwatch::registry {

// Copies the fields that `mask` names. Refuses an empty mask, and any name that cannot be set.
absl::Status Update(v1::Registration& record, const v1::Registration& values,
                    const google::protobuf::FieldMask& mask);

// Keeps only what describes the beacon itself, and takes the rest from `values`.
absl::Status Transfer(v1::Registration& record, const v1::Registration& values);

// Leaves what identifies a beacon, a vessel or an aircraft, which a rescue can still use.
void ErasePersonalData(v1::Registration& record);

// The names of the columns in which two records differ.
std::vector<std::string> Differences(const v1::Registration& a, const v1::Registration& b);

}  // namespace beaconwatch::registry
