// Applies a file to the registry.
#pragma once

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/registry.pb.h"
#include "registry/records.h"

namespace beaconwatch::registry {

// Gets findings and progress every thousand rows. Returns whether to go on.
using ImportListener = std::function<bool(const v1::ImportRegistrationsResponse&)>;

// Adds and updates records from the file at `path`. Columns that the file lacks are left as they
// are; an empty cell clears its field, with a warning.
//
// Rows are put in `records` as they are read. Unless the result is OK and says `committed`, the
// caller must throw those away, as by rolling back. It is an error only if the file as a whole
// cannot be read, or the listener stops it.
absl::StatusOr<v1::ImportProgress> Import(const std::string& path, const v1::ImportOptions& options,
                                          Records& records, const ImportListener& listener);

}  // namespace beaconwatch::registry
