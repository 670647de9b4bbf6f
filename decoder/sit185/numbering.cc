#include "decoder/sit185/numbering.h"

#include <fmt/core.h>

#include <algorithm>

namespace beaconwatch::sit185 {
namespace {

int NumberAfter(int number, int steps) {
  return (number - 1 + steps + kLastNumber) % kLastNumber + 1;
}

}  // namespace

std::optional<Numbering> NumberingOf(const Message& message) {
  const std::optional<Header>& header = message.header;
  const int number = header ? header->number : message.number.value_or(0);
  if (number == 0) return std::nullopt;
  if (!header) return Numbering{message.centre.empty() ? "(unnamed)" : message.centre, number};
  return Numbering{
      header->source + (header->destination.empty() ? "" : " to " + header->destination), number,
      header->original_number};
}

std::vector<Gap> FindGaps(const std::set<int>& numbers, const std::set<int>& recovered) {
  if (numbers.size() < 2) return {};
  std::vector<Gap> gaps;
  int previous = *numbers.rbegin();
  for (const int number : numbers) {
    if (NumberAfter(previous, 1) != number)
      gaps.push_back({NumberAfter(previous, 1), NumberAfter(number, -1)});
    previous = number;
  }
  // The numbers lie on a circle, and its widest gap is those that are still to be used.
  if (!gaps.empty()) gaps.erase(std::ranges::max_element(gaps, {}, &Gap::size));
  for (const int number : recovered) {
    const auto gap = std::ranges::find_if(gaps, [&](const Gap& each) {
      return Gap{each.first, number}.size() <= each.size();
    });
    if (gap == gaps.end()) continue;
    const Gap whole = *gap;
    auto next = gaps.erase(gap);
    if (number != whole.last) next = gaps.insert(next, {NumberAfter(number, 1), whole.last});
    if (number != whole.first) gaps.insert(next, {whole.first, NumberAfter(number, -1)});
  }
  return gaps;
}

std::string Describe(const std::string& sender, const Gap& gap) {
  return gap.size() == 1
             ? fmt::format("Message {:05} from control centre {} is missing. Ask for it again.",
                           gap.first, sender)
             : fmt::format(
                   "Messages {:05} to {:05} from control centre {} are missing. Ask for "
                   "them again.",
                   gap.first, gap.last, sender);
}

}  // namespace beaconwatch::sit185
