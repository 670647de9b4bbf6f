#include "services/registry/write_calls.h"

#include <fmt/core.h>

#include "decoder/status_macros.h"
#include "registry/changes.h"
#include "registry/validation.h"
#include "services/registry/incident_links.h"
#include "services/registry/read_calls.h"

namespace beaconwatch::registry {
namespace {

using Result = absl::StatusOr<v1::Registration>;

v1::Registration PutOne(Store& store, v1::Registration record, const char* change) {
  std::vector<v1::Registration> one = {std::move(record)};
  store.Put(one, change);
  return std::move(one.front());
}

// A change that alters nothing makes no new version.
Result Edit(Store& store, const std::string& hex_id, const std::string& etag, const char* change,
            const std::function<absl::Status(v1::Registration&)>& edit) {
  ASSIGN_OR_RETURN(const v1::Registration stored, Fetch(store, hex_id));
  if (!etag.empty() && etag != stored.etag()) {
    return absl::AbortedError(
        fmt::format("{} was changed by {} since you read it: its etag is now {}", stored.hex_id(),
                    stored.updated_by(), stored.etag()));
  }
  v1::Registration record = stored;
  RETURN_IF_ERROR(edit(record));
  RETURN_IF_ERROR(Validate(record));
  const bool erases = std::string_view(change) == "erased";
  return Differences(stored, record).empty() && !erases ? stored
                                                        : PutOne(store, std::move(record), change);
}

}  // namespace

Result Change(sql::Transaction& /*transaction*/, Store& store,
              const v1::CreateRegistrationRequest& request) {
  v1::Registration record = request.registration();
  record.clear_etag();
  RETURN_IF_ERROR(Validate(record));
  if (!store.WithShortIds({ShortIdOf(record.hex_id())}).empty()) {
    return absl::AlreadyExistsError(record.hex_id() +
                                    " is registered already; update or transfer it");
  }
  return PutOne(store, std::move(record), "created");
}

Result Change(sql::Transaction& /*transaction*/, Store& store,
              const v1::UpdateRegistrationRequest& request) {
  const v1::Registration& values = request.registration();
  return Edit(store, values.hex_id(), values.etag(), "updated", [&](v1::Registration& record) {
    return Update(record, values, request.update_mask());
  });
}

Result Change(sql::Transaction& /*transaction*/, Store& store,
              const v1::TransferRegistrationRequest& request) {
  const v1::Registration& values = request.registration();
  return Edit(store, values.hex_id(), values.etag(), "transferred",
              [&](v1::Registration& record) { return Transfer(record, values); });
}

Result Change(sql::Transaction& /*transaction*/, Store& store,
              const v1::RetireRegistrationRequest& request) {
  if (request.status() == v1::Registration::STATUS_ACTIVE)
    return absl::InvalidArgumentError("a retired beacon is sold, stolen or disposed");
  return Edit(store, request.hex_id(), request.etag(), "retired", [&](v1::Registration& record) {
    record.set_status(request.status() == v1::Registration::STATUS_UNSPECIFIED
                          ? v1::Registration::STATUS_DISPOSED
                          : request.status());
    return absl::OkStatus();
  });
}

Result Change(sql::Transaction& transaction, Store& store,
              const v1::ErasePersonalDataRequest& request) {
  ASSIGN_OR_RETURN(v1::Registration erased, Edit(store, request.hex_id(), request.etag(), "erased",
                                                 [](v1::Registration& record) {
                                                   ErasePersonalData(record);
                                                   return absl::OkStatus();
                                                 }));
  store.EraseHistory(ShortIdOf(erased.hex_id()));
  EraseIncidentCopies(transaction, ShortIdOf(erased.hex_id()));
  return erased;
}

}  // namespace beaconwatch::registry
