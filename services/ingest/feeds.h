// The TCP feeds that ingest connects out to.
#pragma once

#include <thread>
#include <vector>

#include "services/ingest/intake.h"

namespace beaconwatch::ingest {

// A thread for each feed in the settings, which ends when destroyed. `intake` must outlive them.
std::vector<std::jthread> FollowFeeds(const ServiceHost& host, Intake& intake);

}  // namespace beaconwatch::ingest
