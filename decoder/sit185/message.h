// SIT 185, the text in which a mission control centre (MCC) sends a 406 MHz alert to a rescue
// centre. Clause numbers are those of the USMCC's manual for rescue centres. All is thread-safe.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/time/time.h"
#include "decoder/beacon.h"
#include "decoder/position.h"

namespace beaconwatch::sit185 {

// The two lines that some centres put before any message (3.1).
struct Header {
  int number = 0;
  int original_number = 0;  // Of the message that this one repeats, or 0.
  std::string source;
  std::string destination;
  int sit = 0;  // The kind of message, such as 185; or 0 if that line is missing.
  std::optional<absl::Time> sent;
};

// Table 2.1, and the older names that other centres still use.
enum class AlertType {
  kOther,
  kInitial,
  kPositionUpdate,
  kPositionConfirmed,
  kPositionConflict,
  kUnresolvedMatch,
  kDetectionUpdate,
  kMissedDetection,
  kCountryOfRegistration,
  kCancellation,
};

// "Confirmed" and "resolved" are older names of the reference position, and "encoded" of GNSS.
enum class Solution { kReference, kDopplerA, kDopplerB, kDoa, kGnss };

struct AlertPosition {
  Solution solution = Solution::kReference;
  Position place;  // Its uncertainty is the stated error, or else what is usual for its kind.
  bool error_stated = false;
  std::optional<double> probability;
  bool likely_image = false;
  std::optional<absl::Time> time;  // Only if the message dates it apart from the detection.
};

struct Message {
  // Whole, with its framing. It is valid UTF-8, with "\n" for line ends and <XX> for other
  // controls.
  std::string text;
  std::optional<Header> header;
  // False for a message between centres that holds no alert, which has no more than its header.
  bool is_alert = true;

  std::string title;  // The alert's name, such as "POSITION UPDATE". Empty if it has none.
  AlertType type = AlertType::kOther;
  std::optional<int> number;
  std::string centre;     // Such as "USMCC".
  std::string reference;  // The centre's own, for this activation.

  std::optional<Beacon> beacon;  // What its Hex ID decodes to.
  bool coded_as_test = false;
  BeaconType stated_type = BeaconType::kUnknown;
  std::optional<int> stated_country_code;
  std::string emergency;

  std::optional<absl::Time> first_detected;
  std::optional<absl::Time> last_detected;
  std::string satellite;
  // Whether a geostationary satellite heard it or it was located by DOA, so that more should come
  // soon. Otherwise the next pass may be hours away.
  bool continuous_cover = false;
  std::optional<double> frequency_hz;
  std::vector<AlertPosition> positions;

  bool unreliable = false;      // The beacon's message failed the centre's checks (2.1.4).
  bool uncorroborated = false;  // One burst, heard by one satellite (3.2.7).
  bool announced_test = false;  // The centre cautions that it is a test (6.2.3).
  bool cancellation_confirmed = false;

  // Phrases for people: where the Hex ID and the stated fields differ, and what could not be read.
  std::vector<std::string> mismatches;
  std::vector<std::string> unread;

  // The same for a message and its repeat, however either is framed, spaced or wrapped.
  std::string essence;
};

// Reads one message. It never fails: what cannot be understood is listed in `unread`.
Message Parse(std::string_view text);

}  // namespace beaconwatch::sit185
