// Labelled lines, wrapped to the width of a terminal.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "beaconwatch/v1/incident.pb.h"

namespace beaconwatch::formats {

// Text from the air or the registry, with nothing in it that moves the cursor or starts a line.
std::string OnOneLine(std::string_view text);

// Joins the parts that are not empty.
std::string Join(std::initializer_list<std::string> parts, std::string_view separator = ", ");
// `before`, the value and `after`; or nothing without a value.
std::string IfAny(std::string_view before, const std::string& value, std::string_view after = "");

// "50°07.400'N 004°34.067'W (50.12333 N 4.56778 W), within 104 m"; empty for no position.
std::string Where(const v1::Position& position);
// "from AIS at 2026-01-31 12:00:00 UTC".
std::string SourceAndTime(const v1::Position& position);
// "12 min old, search radius 1.2 km (0.6 NM)"; empty for no position.
std::string AgeAndRadius(const v1::Incident& incident);

// "57 % likely", or "overruled by an officer" for the one candidate that has no probability.
std::string LikelihoodOf(const v1::Position& candidate);

// Each of a person's telephone numbers, in the order to try them.
std::string PhonesOf(const v1::Contact& contact);
std::string OwnersPhones(const v1::Registration& registration);

// Who heard it, its bearing and its sweep, as far as they are given.
std::string HomingOf(const v1::HomingSignal& signal);

// "DISTRESS", "SELF-TEST"; empty for none.
std::string ModeInCapitals(v1::Mode mode);

class Page {
 public:
  void Heading(std::string_view text) { text_ += OnOneLine(text) + '\n'; }
  // Adds nothing if the value is empty.
  void Line(std::string_view label, const std::string& value);
  // Keeps the text's own lines.
  void Quote(std::string_view label, const std::string& text);
  void ControlCentreAlert(const v1::ControlCentreAlert& alert);
  void Flags(const google::protobuf::RepeatedPtrField<v1::Flagged>& flags);
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

}  // namespace beaconwatch::formats
