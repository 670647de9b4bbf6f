// The lines of one sender that is not acknowledged: a connection, a UDP address or a feed.
#pragma once

#include <string>
#include <vector>

#include "decoder/log/log_reader.h"
#include "services/ingest/intake.h"

namespace beaconwatch::ingest {

// Not thread-safe.
class LineSource {
 public:
  // Datagrams cannot be made to wait.
  enum Kind { kDatagrams, kStream };

  // A line gets `name` as its receiver if it has none, or has that of a receiver with a token.
  LineSource(std::string name, Kind kind, const Host& host, Intake& intake);
  ~LineSource();

  void Feed(std::string_view bytes);
  bool ShouldWait() const { return intake_.ShouldWait(name_); }
  // Call every few seconds. Returns whether it has sent anything since the last call.
  bool Tick();

 private:
  void Take(Entry&& entry);
  void Deliver();

  const std::string name_;
  const Kind kind_;
  const Host& host_;
  Intake& intake_;
  absl::Time now_;
  std::vector<Received> read_;
  LogReader reader_;
  bool heard_ = false;
};

}  // namespace beaconwatch::ingest
