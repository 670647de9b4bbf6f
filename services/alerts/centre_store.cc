#include "services/alerts/centre_store.h"

#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "decoder/status_macros.h"
#include "registry/text.h"
#include "services/common/incidents/service_area.h"

namespace beaconwatch::alerts {
namespace {

void WriteCentre(sql::Transaction& transaction, const v1::Centre& centre) {
  transaction.Query(R"(
      INSERT INTO centres (name, body) VALUES ($1, $2)
      ON CONFLICT (name) DO UPDATE SET version = DEFAULT, body = excluded.body)",
                    {centre.name(), sql::Value(centre)});
}

}  // namespace

absl::StatusOr<v1::Centre> PutCentre(sql::Transaction& transaction, v1::Centre centre) {
  centre.set_name(TidyText(centre.name(), 64).value_or(""));
  if (centre.name().empty() || centre.name().find('\n') != std::string::npos) {
    return absl::InvalidArgumentError("a centre's name is one line of 1 to 64 bytes");
  }
  RETURN_IF_ERROR(ServiceArea::FromGeoJson(centre.area_geojson()).status());
  for (const uint32_t code : centre.country_codes()) {
    if (code < 100 || code > 999)
      return absl::InvalidArgumentError(
          fmt::format("{} is not a country code, which has three digits", code));
  }
  transaction.Run("LOCK TABLE centres IN EXCLUSIVE MODE");
  for (v1::Centre& other :
       centre.is_default() ? AllCentres(transaction) : std::vector<v1::Centre>()) {
    if (!other.is_default()) continue;
    other.set_is_default(false);
    WriteCentre(transaction, other);
  }
  WriteCentre(transaction, centre);
  return centre;
}

absl::Status DeleteCentre(sql::Transaction& transaction, const std::string& name) {
  RETURN_IF_ERROR(CheckCentreExists(transaction, name));
  transaction.Query("DELETE FROM centres WHERE name = $1", {name});
  return absl::OkStatus();
}

std::vector<v1::Centre> AllCentres(sql::Transaction& transaction) {
  return sql::Bodies<v1::Centre>(transaction.Run("SELECT body FROM centres ORDER BY name"));
}

absl::Status CheckCentreExists(sql::Transaction& transaction, const std::string& name) {
  std::vector<std::string> names;
  for (const sql::Row& row : transaction.Run("SELECT name FROM centres ORDER BY name")) {
    if (row[0] == name) return absl::OkStatus();
    names.push_back(row[0]);
  }
  return absl::NotFoundError(fmt::format(
      "there is no centre named \"{}\"; {}", TidyText(name, 64).value_or(Printable(name, 64)),
      names.empty() ? "none is set up" : "there are " + absl::StrJoin(names, ", ")));
}

}  // namespace beaconwatch::alerts
