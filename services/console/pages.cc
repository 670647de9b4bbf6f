#include "services/console/pages.h"

#include <fmt/core.h>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/common/settings/addresses.h"
#include "services/console/assets.h"

namespace beaconwatch::console {
namespace {

const char* MediaTypeOf(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".json") ? "application/json" : "text/plain; charset=utf-8";
}

void AddAsset(httplib::Server& server, const Asset& asset) {
  const std::string path = asset.name == "index.html" ? "/" : "/" + std::string(asset.name);
  const std::string etag = fmt::format("\"{:x}\"", std::hash<std::string_view>()(asset.bytes));
  server.Get(path, [asset, etag](const httplib::Request& request, httplib::Response& response) {
    response.set_header("Cache-Control", "no-cache");
    response.set_header("ETag", etag);
    if (request.get_header_value("If-None-Match") == etag) {
      response.status = 304;
      return;
    }
    response.set_content_provider(asset.bytes.size(), MediaTypeOf(asset.name),
                                  [asset](size_t offset, size_t size, httplib::DataSink& sink) {
                                    return sink.write(asset.bytes.data() + offset, size);
                                  });
  });
}

}  // namespace

absl::Status AddPages(httplib::Server& server, const Settings& settings) {
  ASSIGN_OR_RETURN(const std::string tiles, OriginOfTiles(settings.tile_url));
  const std::string policy = fmt::format(
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
      "img-src 'self' data:{}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
      "require-trusted-types-for 'script'; trusted-types default",
      tiles.empty() ? "" : ' ' + tiles);
  server.set_post_routing_handler([policy](const httplib::Request&, httplib::Response& response) {
    response.set_header("Content-Security-Policy", policy);
    response.set_header("Cross-Origin-Opener-Policy", "same-origin");
    response.set_header("Cross-Origin-Resource-Policy", "same-origin");
    response.set_header("Referrer-Policy", "strict-origin");
    response.set_header("X-Content-Type-Options", "nosniff");
    // The page sets its clock by this.
    response.set_header(
        "Date", absl::FormatTime("%a, %d %b %Y %H:%M:%S GMT", absl::Now(), absl::UTCTimeZone()));
    if (!response.has_header("Cache-Control")) response.set_header("Cache-Control", "no-store");
  });
  for (const Asset& asset : Assets()) AddAsset(server, asset);
  return absl::OkStatus();
}

}  // namespace beaconwatch::console
