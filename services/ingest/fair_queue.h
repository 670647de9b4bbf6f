// A queue with a lane for each sender, so that one that floods it delays the others little.
#pragma once

#include <deque>
#include <list>
#include <string>
#include <unordered_map>
#include <utility>

namespace beaconwatch::ingest {

// Lanes take turns, and each keeps its order. Not thread-safe.
template <typename T>
class FairQueue {
 public:
  bool empty() const { return turns_.empty(); }

  void Push(const std::string& lane, T item) { Lane(lane).push_back(std::move(item)); }
  // Puts back what was taken. Go from the last taken to the first.
  void Restore(const std::string& lane, T item) { Lane(lane).push_front(std::move(item)); }

  // The queue is not empty.
  T Pop() {
    const auto lane = lanes_.find(turns_.front());
    T item = std::move(lane->second.front());
    lane->second.pop_front();
    if (lane->second.empty()) {
      lanes_.erase(lane);
      turns_.pop_front();
    } else {
      turns_.splice(turns_.end(), turns_, turns_.begin());
    }
    return item;
  }

 private:
  std::deque<T>& Lane(const std::string& name) {
    const auto [lane, is_new] = lanes_.try_emplace(name);
    if (is_new) turns_.push_back(name);
    return lane->second;
  }

  std::unordered_map<std::string, std::deque<T>> lanes_;
  std::list<std::string> turns_;
};

}  // namespace beaconwatch::ingest
