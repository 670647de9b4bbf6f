#include "decoder/log/fragment_assembler.h"

#include <algorithm>

namespace beaconwatch {
namespace {

std::string KeyOf(const ais::Sentence& sentence) {
  std::string key(sentence.talker);
  key.append(1, static_cast<char>(sentence.part_count)).append(sentence.sequence_id);
  return key.append(1, ',').append(sentence.channel);
}

// Feeds often tag only the first sentence, so a later one without tags may follow any.
bool SameSource(const Reception& first, const Reception& later) {
  const auto agree = [](const std::string& a, const std::string& b) {
    return a == b || a.empty() || b.empty();
  };
  return agree(first.receiver, later.receiver) && agree(first.group, later.group);
}

bool CloseInTime(const Reception& first, const Reception& later) {
  return !first.heard || !later.heard ||
         absl::AbsDuration(*later.heard - *first.heard) <= FragmentAssembler::kMaxTimeApart;
}

void Append(uint64_t line, const ais::Sentence& sentence, FragmentGroup& group) {
  group.line = line;
  group.raw.append(group.raw.empty() ? "" : " ").append(sentence.text);
  group.payload.characters += sentence.payload;
  group.payload.fill_bits = sentence.fill_bits;
  group.last_part = sentence.part;
}

}  // namespace

void FragmentAssembler::Add(uint64_t line, const ais::Sentence& sentence, Reception reception) {
  if (line > kMaxLinesApart) GiveUpThrough(line - kMaxLinesApart - 1);
  std::string key = KeyOf(sentence);

  // The newest that fits. A first part fits only the unfinished message that it supersedes.
  const auto found = std::find_if(waiting_.rbegin(), waiting_.rend(), [&](const Waiting& waiting) {
    const Reception& first = waiting.group.reception;
    if (waiting.key != key) return false;
    if (sentence.part == 1) {
      return first.receiver == reception.receiver && first.group == reception.group;
    }
    return waiting.group.last_part + 1 == sentence.part && SameSource(first, reception) &&
           CloseInTime(first, reception);
  });
  if (found != waiting_.rend() && sentence.part > 1) {
    FragmentGroup& group = found->group;
    Append(line, sentence, group);
    if (group.reception.receiver.empty()) group.reception.receiver = reception.receiver;
    if (!group.reception.heard) group.reception.heard = reception.heard;
    group.reception.unreadable_time |= reception.unreadable_time && !group.reception.heard;
    if (group.complete()) Release(std::prev(found.base()));
    return;
  }
  if (found != waiting_.rend()) Release(std::prev(found.base()));

  FragmentGroup group;
  group.reception = std::move(reception);
  group.first_part = sentence.part;
  group.part_count = sentence.part_count;
  Append(line, sentence, group);
  if (sentence.part > 1) {
    sink_(std::move(group));
    return;
  }
  if (waiting_.size() == kMaxWaiting) Release(waiting_.begin());
  waiting_.push_back({std::move(key), std::move(group)});
}

void FragmentAssembler::GiveUpThrough(uint64_t line) {
  while (!waiting_.empty() && waiting_.front().group.line <= line) Release(waiting_.begin());
}

void FragmentAssembler::Release(const std::deque<Waiting>::iterator& waiting) {
  FragmentGroup group = std::move(waiting->group);
  waiting_.erase(waiting);
  sink_(std::move(group));
}

}  // namespace beaconwatch
