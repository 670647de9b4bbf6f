// Which rescue centres are told of an incident.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/service_area.h"

namespace beaconwatch {

class Routing {
 public:
  // Where several centres fit, the one added first is put in charge. Fails on a bad area.
  absl::Status Add(const v1::Centre& centre);

  // Sets `centre`, and adds to `informed_centres`, from which none is ever dropped. Where no centre
  // fits, all are informed. A centre that is put in charge has to acknowledge the incident, if it
  // had not known of it or had shared it with the rest.
  void Route(v1::IncidentRecord& record) const;

 private:
  struct Known {
    v1::Centre centre;
    ServiceArea area;
  };

  // By area if there is a position, and otherwise by country; failing that, the default.
  std::vector<std::string> CentresFor(const v1::Position* position, uint32_t country_code) const;

  std::vector<Known> centres_;
};

}  // namespace beaconwatch
