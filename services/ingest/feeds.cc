#include "services/ingest/feeds.h"

#include "absl/time/clock.h"
#include "services/common/api/messages.h"
#include "services/common/feeds/tcp_feed.h"
#include "services/common/monitoring/log.h"
#include "services/common/settings/addresses.h"
#include "services/ingest/line_source.h"

namespace beaconwatch::ingest {
namespace {

void FollowOne(const Feed& feed, const ServiceHost& host, Intake& intake,
               prometheus::Gauge& connected, const std::stop_token& stop) {
  FailureLog failures("reading the feed " + feed.receiver);
  // One for each connection, so that a line cut short is not joined to the next connection's first.
  std::optional<LineSource> source;
  absl::Time next_tick;
  const auto read = [&](std::string_view bytes) {
    bytes.empty() ? source->Poll() : source->Feed(bytes);
    while (source->ShouldWait() && !stop.stop_requested()) absl::SleepFor(absl::Milliseconds(100));
    if (absl::Now() < next_tick) return;
    source->Tick();
    next_tick = absl::Now() + absl::Seconds(5);
  };
  const auto change = [&](const absl::Status& state) {
    source.reset();
    if (state.ok()) source.emplace(feed.receiver, LineSource::Kind::kStream, host, intake);
    connected.Set(state.ok() ? 1 : 0);
    if (!stop.stop_requested()) failures.Note(state);
  };
  FollowFeed(feed.address, {.connected = [&] { change(absl::OkStatus()); },
                            .read = read,
                            .lost = change,
                            .stop = [&] { return stop.stop_requested(); }});
}

}  // namespace

std::vector<std::jthread> FollowFeeds(const ServiceHost& host, Intake& intake) {
  Gauges& connected = AddGauges(host.metrics, "feed_connected", "1 while a feed is connected.");
  std::vector<std::jthread> threads;
  for (const Feed& feed : ParseFeeds(host.settings.feeds).value_or(std::vector<Feed>())) {
    threads.emplace_back(
        [feed, &host, &intake, &gauge = connected.Add({{"feed", ReceiverName(feed.receiver)}})](
            const std::stop_token& stop) { FollowOne(feed, host, intake, gauge, stop); });
  }
  return threads;
}

}  // namespace beaconwatch::ingest
