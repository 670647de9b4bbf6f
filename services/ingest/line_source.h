// The lines of one sender that is not acknowledged: a connection, a UDP address or a feed.
#pragma once

#include <list>
#include <string>
#include <vector>

#include "decoder/log/line_assembler.h"
#include "decoder/log/log_reader.h"
#include "services/ingest/intake.h"

namespace beaconwatch::ingest {

// Not thread-safe.
class LineSource {
 public:
  using Kind = LineAssembler::Kind;  // Datagrams cannot be made to wait.

  // A line gets `name` as its receiver if it has none, or has that of a receiver with a token.
  LineSource(std::string name, Kind kind, const ServiceHost& host, Intake& intake);
  ~LineSource();

  // Only pieces from the same `port` are joined into a line.
  void Feed(std::string_view bytes, uint16_t port = 0);
  // Ends unfinished lines in time. Call several times a second while there is nothing to feed.
  void Poll();
  bool has_unfinished_line() const { return !unfinished_.empty(); }
  bool ShouldWait() const { return intake_.ShouldWait(name_); }
  // Call every few seconds. Returns whether it has sent anything since the last call, or has an
  // unfinished line.
  bool Tick();

 private:
  struct Unfinished {
    uint16_t port;
    LineAssembler line;
  };

  void Take(Entry&& entry);
  void Deliver();

  const std::string name_;
  const Kind kind_;
  const ServiceHost& host_;
  Intake& intake_;
  absl::Time now_;
  std::vector<Received> read_;
  LogReader reader_;
  std::list<Unfinished> unfinished_;  // Oldest first.
  bool heard_ = false;
};

}  // namespace beaconwatch::ingest
