// Makes HTTP POSTs with libcurl, many at once, so that none waits for another.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace beaconwatch::notifier {

struct HttpRequest {
  std::string url;
  std::vector<std::string> headers;  // As "Name: value".
  std::string body;
};

// What may be shown of a URL, and where it leads.
struct Origin {
  std::string text;  // "https://pager.example:8443".
  bool encrypted = false;
  bool loopback = false;
};
// Fails for anything but an http or https URL. The error repeats none of it.
absl::StatusOr<Origin> OriginOf(const std::string& url);

// The URL with this path added, unless its own already ends as that does.
std::string WithPath(const std::string& url, std::string_view path);

// HTTP and HTTPS only, with certificates checked and no redirect followed. Thread-safe.
class HttpPoster {
 public:
  // Called on the poster's thread. It is OK for a 2xx answer. No failure holds any of the URL.
  using Done = std::function<void(absl::Status)>;

  // `ca_file` is empty for the system's certificates.
  HttpPoster(absl::Duration timeout, std::string ca_file);
  HttpPoster(const HttpPoster&) = delete;
  HttpPoster& operator=(const HttpPoster&) = delete;
  // Requests that are in flight end as CANCELLED.
  ~HttpPoster();

  void Post(HttpRequest request, Done done);

 private:
  struct Transfer;
  void Run(const std::stop_token& stop);
  void Configure(Transfer& transfer) const;

  const absl::Duration timeout_;
  const std::string ca_file_;
  void* const multi_;  // A CURLM.
  std::mutex mutex_;
  std::vector<std::unique_ptr<Transfer>> added_;
  std::jthread thread_;
};

}  // namespace beaconwatch::notifier
