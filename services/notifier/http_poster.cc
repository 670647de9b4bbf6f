#include "services/notifier/http_poster.h"

#include <curl/curl.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "services/common/settings/addresses.h"

namespace beaconwatch::notifier {
namespace {

class ParsedUrl {
 public:
  explicit ParsedUrl(const std::string& text)
      : ok_(curl_url_set(url_.get(), CURLUPART_URL, text.c_str(), 0) == CURLUE_OK) {}

  // Empty if it has no such part.
  std::string Get(CURLUPart part) const {
    char* value = nullptr;
    if (!ok_ || curl_url_get(url_.get(), part, &value, 0) != CURLUE_OK) return "";
    std::string text = value;
    curl_free(value);
    return text;
  }
  void Set(CURLUPart part, const std::string& value) {
    curl_url_set(url_.get(), part, value.c_str(), 0);
  }

 private:
  std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> url_{curl_url(), curl_url_cleanup};
  bool ok_;
};

CURLM* NewMultiHandle() {
  static const CURLcode kInitialised = curl_global_init(CURL_GLOBAL_DEFAULT);
  CURLM* multi = kInitialised == CURLE_OK ? curl_multi_init() : nullptr;
  if (multi == nullptr) throw std::runtime_error("libcurl cannot start");
  return multi;
}

size_t DiscardAnswer(char* /*bytes*/, size_t size, size_t count, void* /*user*/) {
  return size * count;
}

// libcurl's longer messages name the host and may quote the peer, so only its fixed ones are used.
absl::Status OutcomeOf(CURL* easy, CURLcode result) {
  long status = 0;
  curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &status);
  if (result == CURLE_OPERATION_TIMEDOUT)
    return absl::DeadlineExceededError("it did not answer in time");
  if (result != CURLE_OK) return absl::UnavailableError(curl_easy_strerror(result));
  if (status / 100 == 2) return absl::OkStatus();
  return absl::UnavailableError(
      fmt::format("it answered HTTP {}{}", status,
                  status / 100 == 3 ? ", and redirects are not followed" : ""));
}

}  // namespace

absl::StatusOr<Origin> OriginOf(const std::string& url) {
  constexpr size_t kLongestUrl = 2000;
  const ParsedUrl parsed(url);
  const std::string scheme = parsed.Get(CURLUPART_SCHEME);
  const std::string host = parsed.Get(CURLUPART_HOST);
  const std::string port = parsed.Get(CURLUPART_PORT);
  if (url.size() > kLongestUrl || !std::ranges::all_of(url, absl::ascii_isgraph) || host.empty() ||
      (scheme != "http" && scheme != "https") || !url.substr(scheme.size()).starts_with("://") ||
      url[scheme.size() + 3] == '/') {
    return absl::InvalidArgumentError(
        "the URL must begin with http:// or https:// and a host, in at most 2000 ASCII characters "
        "without spaces");
  }
  return Origin{fmt::format("{}://{}{}{}", scheme, host, port.empty() ? "" : ":", port),
                scheme == "https", IsLoopback(host + ":1")};
}

std::string WithPath(const std::string& url, std::string_view path) {
  ParsedUrl parsed(url);
  std::string own = parsed.Get(CURLUPART_PATH);
  if (own.ends_with('/')) own.pop_back();
  parsed.Set(CURLUPART_PATH, own.ends_with(path.substr(path.rfind('/'))) ? own : own.append(path));
  return parsed.Get(CURLUPART_URL);
}

struct HttpPoster::Transfer {
  HttpRequest request;
  Done done;
  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers{nullptr, curl_slist_free_all};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> easy{curl_easy_init(), curl_easy_cleanup};
};

HttpPoster::HttpPoster(absl::Duration timeout, std::string ca_file)
    : timeout_(timeout),
      ca_file_(std::move(ca_file)),
      multi_(NewMultiHandle()),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

HttpPoster::~HttpPoster() {
  thread_.request_stop();
  curl_multi_wakeup(multi_);
  thread_.join();
  curl_multi_cleanup(multi_);
}

void HttpPoster::Post(HttpRequest request, Done done) {
  auto transfer = std::make_unique<Transfer>(Transfer{std::move(request), std::move(done)});
  Configure(*transfer);
  const std::lock_guard lock(mutex_);
  added_.push_back(std::move(transfer));
  curl_multi_wakeup(multi_);
}

void HttpPoster::Configure(Transfer& transfer) const {
  HttpRequest& request = transfer.request;
  request.headers.emplace_back("Expect:");  // Some servers never say "100 Continue".
  for (const std::string& header : request.headers)
    transfer.headers.reset(curl_slist_append(transfer.headers.release(), header.c_str()));
  CURL* easy = transfer.easy.get();
  curl_easy_setopt(easy, CURLOPT_URL, request.url.c_str());
  curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(easy, CURLOPT_FOLLOWLOCATION, 0L);
  curl_easy_setopt(easy, CURLOPT_SSL_VERIFYPEER, 1L);
  curl_easy_setopt(easy, CURLOPT_SSL_VERIFYHOST, 2L);
  if (!ca_file_.empty()) {
    curl_easy_setopt(easy, CURLOPT_CAINFO, ca_file_.c_str());
    curl_easy_setopt(easy, CURLOPT_CAPATH, nullptr);
  }
  if (OriginOf(request.url).value_or(Origin()).loopback)
    curl_easy_setopt(easy, CURLOPT_NOPROXY, "*");
  curl_easy_setopt(easy, CURLOPT_TIMEOUT_MS,
                   static_cast<long>(absl::ToInt64Milliseconds(timeout_)));
  curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
  // Or else a look-up of a name that hangs would be waited for, on the thread that all share.
  curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L);
  curl_easy_setopt(easy, CURLOPT_USERAGENT, "Beaconwatch");
  curl_easy_setopt(easy, CURLOPT_HTTPHEADER, transfer.headers.get());
  curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE, static_cast<long>(request.body.size()));
  curl_easy_setopt(easy, CURLOPT_POSTFIELDS, request.body.data());
  curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, DiscardAnswer);
}

void HttpPoster::Run(const std::stop_token& stop) {
  std::map<CURL*, std::unique_ptr<Transfer>> running;
  const auto finish = [&](CURL* easy, absl::Status outcome) {
    curl_multi_remove_handle(multi_, easy);
    running.extract(easy).mapped()->done(std::move(outcome));
  };
  for (bool stopping = false; !stopping;) {
    stopping = stop.stop_requested();
    {
      const std::lock_guard lock(mutex_);
      for (std::unique_ptr<Transfer>& transfer : std::exchange(added_, {})) {
        CURL* easy = transfer->easy.get();
        curl_multi_add_handle(multi_, easy);
        running[easy] = std::move(transfer);
      }
    }
    int count = 0;
    curl_multi_perform(multi_, &count);
    while (const CURLMsg* news = curl_multi_info_read(multi_, &count))
      finish(news->easy_handle, OutcomeOf(news->easy_handle, news->data.result));
    if (!stop.stop_requested()) curl_multi_poll(multi_, nullptr, 0, 1000, nullptr);
  }
  while (!running.empty())
    finish(running.begin()->first, absl::CancelledError("the notifier is stopping"));
}

}  // namespace beaconwatch::notifier
