#include "services/cli/input/missing_messages.h"

#include <fmt/core.h>

#include "decoder/sit185/numbering.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

void MissingMessages::Note(const Entry& entry) {
  const auto numbering = entry.sit185 ? sit185::NumberingOf(*entry.sit185) : std::nullopt;
  if (!numbering) return;
  Series& series = by_sender_[numbering->sender];
  series.numbers.insert(numbering->number);
  if (numbering->original_number > 0) series.recovered.insert(numbering->original_number);
}

void MissingMessages::Report() const {
  if (!by_sender_.empty()) Flush();
  for (const auto& [sender, series] : by_sender_) {
    for (const sit185::Gap& gap : sit185::FindGaps(series.numbers, series.recovered))
      fmt::print(stderr, "beaconwatch: warning: {}\n", Describe(sender, gap));
  }
}

}  // namespace beaconwatch::cli
