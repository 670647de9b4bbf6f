// Tells the environment which observations each changed incident now has, and thins those that
// have grown long.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "services/correlator/engine/history/histories.h"
#include "services/correlator/engine/history/thinning.h"

namespace beaconwatch::engine {

// It borrows all that it is given. In each call, `ids` is the stored incidents that live on in the
// activation.
class Assignment {
 public:
  Assignment(const std::vector<Activation>& activations, const Histories& histories,
             const RegisteredSelfId& registered, const Rules& rules, Environment& environment)
      : activations_(activations),
        histories_(histories),
        registered_(registered),
        rules_(rules),
        environment_(environment) {}

  // Sets the record's `left_out`. Call it before summarising, and Add after.
  void SumLeftOut(const Activation& activation, const std::vector<IncidentId>& ids,
                  const Records& stored, v1::IncidentRecord& record) const;
  void Add(const Activation& activation, const std::vector<IncidentId>& ids,
           const v1::IncidentRecord& before, v1::IncidentRecord& after);
  void Store() { environment_.Assign(members_); }

 private:
  std::vector<const Activation*> RelativesOf(const Activation& activation);

  const std::vector<Activation>& activations_;
  const Histories& histories_;
  const RegisteredSelfId& registered_;
  const Rules& rules_;
  Environment& environment_;
  std::multimap<std::string, const Activation*> by_identity_;  // Filled when first needed.
  std::deque<Thinned> thinned_;
  std::map<IncidentId, Environment::Members> members_;
};

}  // namespace beaconwatch::engine
