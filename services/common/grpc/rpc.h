// Helpers for gRPC handlers and clients: status conversion, credentials and paging.
#pragma once

#include <grpcpp/grpcpp.h>

#include <algorithm>

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace beaconwatch {

// The two libraries number their codes alike.
grpc::Status ToGrpc(const absl::Status& status);
absl::Status FromGrpc(const grpc::Status& status);

// A larger request ends its call with RESOURCE_EXHAUSTED.
inline constexpr int kMostRequestBytes = 4 << 20;

// Gives a call its token's secret, and the name of the person behind it. Either may be empty.
void AddCredentials(grpc::ClientContext& context, const std::string& secret,
                    const std::string& actor);

// How many items to fetch for a page: one more than it holds, to know whether another follows.
inline int FetchSize(uint32_t page_size) {
  return static_cast<int>(page_size == 0 ? 100 : std::min(page_size, 500U)) + 1;
}

// A token that is a number; `first` for the empty one.
absl::StatusOr<int64_t> NumberInToken(const std::string& token, int64_t first);

// Moves `fetched`, got with FetchSize, into a page that stays well within gRPC's message limit.
// Returns the next page's token: `token_after` the index of the last item, or empty at the end.
template <typename Item, typename List, typename TokenAfter>
std::string FillPage(std::vector<Item> fetched, uint32_t page_size, List& page,
                     TokenAfter token_after) {
  constexpr size_t kMostBytes = size_t{1} << 20;
  size_t bytes = 0;
  for (Item& item : fetched) {
    if (page.size() + 1 == FetchSize(page_size) || bytes > kMostBytes)
      return token_after(page.size() - 1);
    bytes += item.ByteSizeLong();
    page.Add(std::move(item));
  }
  return "";
}

}  // namespace beaconwatch
