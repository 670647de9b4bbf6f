#include "services/common/formats/sit185_export.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "decoder/sit185/numbering.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/formats/incident_summary.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"

namespace beaconwatch::formats {
namespace {

constexpr size_t kAftnCharacters = 1800;
constexpr size_t kTelexLine = 69;
constexpr size_t kLineEnd = 3;  // A telex may send CR CR LF.
constexpr size_t kLongestQuote = 200;

std::string TelexTime(const google::protobuf::Timestamp& time) {
  return absl::AsciiStrToUpper(
      absl::FormatTime("%d %b %y %H%M%S UTC", TimeOf(time), absl::UTCTimeZone()));
}

// "50 07.40N 004 34.07W". Rounded as a whole, so that 59.996 minutes carry into the degrees.
std::string TelexPlace(const v1::Position& position) {
  const auto angle = [](double degrees, int digits, char positive, char negative) {
    const auto hundredths = std::llround(std::abs(degrees) * 6000);
    return fmt::format("{:0{}} {:02}.{:02}{}", hundredths / 6000, digits, hundredths / 100 % 60,
                       hundredths % 100, degrees < 0 && hundredths > 0 ? negative : positive);
  };
  return angle(position.latitude_deg(), 2, 'N', 'S') + ' ' +
         angle(position.longitude_deg(), 3, 'E', 'W');
}

std::string TelexMiles(double metres) {
  return fmt::format("{:.1f} NMS", std::ceil(metres / kMetresPerNauticalMile * 10) / 10);
}

// Anyone's text, in a telex's characters, with nothing in it that would end or begin a message.
std::string TelexText(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const auto is_ascii = [](char c) { return absl::ascii_isascii(c); };
    const auto* end = is_ascii(text[0]) ? std::ranges::find_if_not(text, is_ascii)
                                        : std::ranges::find_if(text, is_ascii);
    const std::string_view run(text.begin(), end);
    const std::string folded = is_ascii(text[0]) ? std::string(run) : Folded(run);
    plain += folded.empty() ? " " : folded;
    text.remove_prefix(run.size());
  }
  for (char& c : plain) {
    if (!absl::ascii_isalnum(c) &&
        std::string_view("-?:().,'=/+").find(c) == std::string_view::npos)
      c = ' ';
  }
  absl::AsciiStrToUpper(&plain);
  absl::RemoveExtraAsciiWhitespace(&plain);
  if (plain.size() > kLongestQuote) plain = plain.substr(0, kLongestQuote) + "...";
  while (absl::StrReplaceAll({{"ZCZC", "ZC ZC"},
                              {"NNNN", "NN NN"},
                              {"+:+:", "+ : +"},
                              {",,,,", ","},
                              {"MESSAGE", "MSG"},
                              {"ENDMSG", "END MSG"},
                              {"COSPAS", "C/S"}},
                             &plain) > 0) {
  }
  return plain;
}

class Telex {
 public:
  enum Need { kOptional, kUseful, kImportant, kEssential };

  // Nothing for an empty line. Only a paragraph's heading is not indented.
  void Add(Need need, const std::string& text, bool heading = false) {
    std::string wrapped;
    std::string line = heading ? "" : "  ";
    for (const absl::string_view word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
      for (const absl::string_view part : absl::StrSplit(word, absl::ByLength(kTelexLine - 6))) {
        if (line.size() + 1 + part.size() > kTelexLine)
          wrapped += std::exchange(line, "    ") + '\n';
        line.append(line.empty() || line.back() == ' ' ? "" : " ").append(part.data(), part.size());
      }
    }
    if (!text.empty()) lines_.emplace_back(need, wrapped + line + '\n');
  }
  void Heading(const std::string& text) { Add(kEssential, text, /*heading=*/true); }

  std::string Fitted() && {
    while (true) {
      std::string text;
      for (const auto& [need, line] : lines_) text += line;
      const auto least =
          std::min_element(lines_.rbegin(), lines_.rend(),
                           [](const auto& a, const auto& b) { return a.first < b.first; });
      if (text.size() + (kLineEnd - 1) * std::ranges::count(text, '\n') <= kAftnCharacters ||
          least->first == kEssential)
        return text;
      lines_.erase(std::prev(least.base()));
    }
  }

 private:
  std::vector<std::pair<Need, std::string>> lines_;
};

bool IsLocatedForTelex(const v1::Incident& incident) {
  return incident.has_position() && incident.position().source() != v1::SOURCE_RECEIVER;
}

std::string TitleOf(const v1::Incident& incident, bool first) {
  const bool located = IsLocatedForTelex(incident) || !incident.candidate_positions().empty();
  const char* sense = incident.mode() != v1::MODE_DISTRESS || HasFlag(incident, v1::FLAG_DRILL)
                          ? "TEST"
                      : IsShipSecurityAlert(incident)                    ? "SHIP SECURITY"
                      : incident.beacon_type() == v1::BEACON_TYPE_ELT_DT ? "DISTRESS TRACKING"
                                                                         : "DISTRESS";
  const char* type = !incident.merged_into().empty()                 ? "CASE MERGED"
                     : incident.has_closed()                         ? "CASE CLOSED"
                     : incident.state() == v1::STATE_CANCELLED       ? "USER CANCELLATION"
                     : HasFlag(incident, v1::FLAG_POSITION_CONFLICT) ? "POSITION CONFLICT"
                     : first ? (located ? "INITIAL LOCATED" : "INITIAL UNLOCATED")
                             : (located ? "POSITION UPDATE" : "DETECTION UPDATE");
  return fmt::format("1. {} COSPAS-SARSAT {} ALERT", sense, type);
}

void AddBeaconParagraph(const v1::Incident& incident, Telex& telex) {
  telex.Heading("3. BEACON MESSAGE INFORMATION");
  if (HasFlag(incident, v1::FLAG_UNRELIABLE_BEACON_DATA))
    telex.Add(Telex::kEssential, "DATA DECODED FROM THE BEACON MESSAGE IS NOT RELIABLE");
  telex.Add(
      Telex::kEssential,
      "BEACON TYPE " +
          TelexText(Join({incident.hex_id().size() > 15 ? "SGB" : "", KindOf(incident)}, " ")));
  for (const std::string& craft :
       {IfAny("MMSI ", incident.mmsi()), IfAny("CALL SIGN ", incident.call_sign()),
        IfAny("AIRCRAFT 24 BIT ADDRESS ", incident.aircraft_address()),
        IfAny("AIRCRAFT REGISTRATION ", incident.aircraft_marking())})
    telex.Add(Telex::kEssential, TelexText(craft));
  telex.Add(Telex::kEssential, "HEX ID " + (incident.hex_id().empty() ? "NIL" : incident.hex_id()));
  telex.Add(Telex::kEssential, IfAny("AIS SELF-ID ", incident.self_id()));
  if (incident.has_country_code()) {
    telex.Add(Telex::kEssential,
              fmt::format("COUNTRY OF BEACON REGISTRATION {:03}/{}", incident.country_code(),
                          TelexText(incident.country())));
  }
  if (incident.beacon_status().homing() == v1::BeaconStatus::HOMING_121_5_MHZ)
    telex.Add(Telex::kImportant, "HOMING SIGNAL 121.5");
}

// The format has no name for a position from the ground, so DOA stands for any that is computed.
// Returns how many of the candidates it has given.
int AddPositionParagraph(const v1::Incident& incident, Telex& telex) {
  const v1::ControlCentreAlert& alert = incident.control_centre_alert();
  const bool by_satellite = !alert.satellite().empty() && TimeOf(alert.first_detected_time()) <=
                                                              TimeOf(incident.first_heard_time());
  telex.Heading("4. ALERT POSITION INFORMATION");
  telex.Add(Telex::kEssential,
            fmt::format("DETECTED AT {} BY {}", TelexTime(incident.first_heard_time()),
                        by_satellite ? TelexText(alert.satellite()) : "BEACONWATCH"));
  telex.Add(Telex::kEssential, "ALERT LAST DETECTED AT " + TelexTime(incident.last_heard_time()));
  if (IsLocatedForTelex(incident)) {
    const v1::Position& position = incident.position();
    const bool gnss =
        position.source() == v1::SOURCE_406_MHZ || position.source() == v1::SOURCE_AIS;
    const char* label = gnss                                            ? "GNSS"
                        : position.source() == v1::SOURCE_MCC_REFERENCE ? "MCC REFERENCE"
                        : position.source() == v1::SOURCE_DOPPLER       ? "DOPPLER A"
                                                                        : "DOA";
    telex.Add(Telex::kEssential,
              fmt::format("{} - {} ESTIMATED ERROR {}", label, TelexPlace(position),
                          TelexMiles(position.uncertainty_m())));
    telex.Add(Telex::kEssential,
              fmt::format("TIME OF {}POSITION {}{}", gnss ? "GNSS " : "",
                          TelexTime(position.time()), position.last_known() ? " OR EARLIER" : ""));
    return 0;
  }
  const int given = std::min(2, incident.candidate_positions_size());
  for (int i = 0; i < given; ++i) {
    const v1::Position& candidate = incident.candidate_positions(i);
    telex.Add(Telex::kEssential,
              fmt::format("DOPPLER {} - {} PROB {:02.0f} ESTIMATED ERROR {}", i == 0 ? 'A' : 'B',
                          TelexPlace(candidate), 100 * candidate.probability(),
                          TelexMiles(candidate.uncertainty_m())));
  }
  telex.Add(Telex::kEssential,
            given > 0 ? "TIME OF POSITION " + TelexTime(incident.candidate_positions(0).time())
                      : "POSITION NOT KNOWN");
  return given;
}

void AddOtherParagraph(const v1::Incident& incident, int candidates_given, Telex& telex) {
  telex.Heading("5. OTHER INFORMATION");
  const bool cancelled = incident.state() == v1::STATE_CANCELLED;
  telex.Add(Telex::kEssential,
            Join({incident.urgent() ? "URGENT" : "", cancelled ? "CANCELLATION CONFIRMED" : "",
                  incident.has_closed() ? "CLOSED: " + TelexText(WordFor(incident.outcome())) : "",
                  IfAny("MERGED INTO REF ", incident.merged_into()),
                  incident.possible_false_alert() && !cancelled ? "POSSIBLE FALSE ALERT" : "",
                  HasFlag(incident, v1::FLAG_SHIP_SECURITY) ? "DO NOT CALL THE VESSEL" : ""},
                 ". "));
  if (incident.mode() != v1::MODE_DISTRESS || HasFlag(incident, v1::FLAG_DRILL))
    telex.Add(Telex::kEssential, "CAUTION: BEACON TEST");
  if (incident.has_position()) {
    telex.Add(Telex::kEssential,
              IsLocatedForTelex(incident)
                  ? TelexText(fmt::format("THIS IS THE {} POSITION. SEARCH RADIUS NOW {}",
                                          AdjectiveFor(incident.position().source()),
                                          TelexMiles(incident.search_radius_m())))
                  : fmt::format("HEARD WITHIN {} OF A RECEIVER AT {}",
                                TelexMiles(incident.position().uncertainty_m()),
                                TelexPlace(incident.position())));
  }
  for (int i = candidates_given; i < incident.candidate_positions_size(); ++i) {
    const v1::Position& candidate = incident.candidate_positions(i);
    telex.Add(Telex::kImportant, fmt::format("OR MAY BE AT {} WITHIN {}", TelexPlace(candidate),
                                             TelexMiles(candidate.uncertainty_m())));
  }
  if (incident.has_drift()) {
    telex.Add(Telex::kUseful,
              fmt::format("DRIFT {:03.0f} DEGREES TRUE AT {:.1f} KNOTS",
                          incident.drift().course_deg(), incident.drift().speed_kn()));
  }
  if (!incident.has_control_centre_alert())
    telex.Add(Telex::kImportant, IfAny("TEXT: ", TelexText(incident.text())));
  int people = 0;
  for (const std::string& line : WhomToCall(incident))
    telex.Add(++people <= 3 ? Telex::kImportant : Telex::kOptional, TelexText(line));
  std::string flags;
  for (const v1::Flagged& flag : incident.flags()) {
    if (flag.code() != v1::FLAG_SHIP_SECURITY)
      flags = Join({flags, TelexText(WordFor(flag.code()))});
    if (flag.code() == v1::FLAG_EMERGENCY_CODE)
      telex.Add(Telex::kImportant, TelexText(flag.detail()));
  }
  telex.Add(Telex::kUseful, IfAny("FLAGS: ", flags));
}

}  // namespace

std::string ToSit185(const v1::Incident& incident, int64_t sequence, bool first) {
  Telex telex;
  telex.Heading(TitleOf(incident, first));
  telex.Add(Telex::kEssential, "NOT FROM A MISSION CONTROL CENTRE");
  telex.Heading(fmt::format("2. MSG NO {:05} BEACONWATCH REF {:0>5}",
                            sequence == 0 ? 0 : (sequence - 1) % sit185::kLastNumber + 1,
                            incident.id()));
  AddBeaconParagraph(incident, telex);
  AddOtherParagraph(incident, AddPositionParagraph(incident, telex), telex);
  telex.Heading("6. REMARKS");
  telex.Add(Telex::kEssential, "THIS MESSAGE IS NOT FROM A MISSION CONTROL CENTRE (MCC).");
  telex.Add(Telex::kEssential, "BEACONWATCH MADE IT. BEACONWATCH IS NOT A CERTIFIED STATION.");
  telex.Heading("END OF MESSAGE");
  return std::move(telex).Fitted();
}

std::string Sit185Test() {
  return "TEST TEST TEST\nTHIS IS A TEST OF NOTIFICATIONS FROM BEACONWATCH. IT IS NOT AN ALERT,\n"
         "AND NOT FROM A MISSION CONTROL CENTRE.\nEND OF MESSAGE\n";
}

}  // namespace beaconwatch::formats
