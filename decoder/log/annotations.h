// The ways in which feeds and loggers say who heard a message and when.
//
// Each reader adds what it finds to a Reception and leaves alone what is already there.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "decoder/log/entry.h"

namespace beaconwatch {

// Sets when the message was heard, unless that is known or `time` is outside 1970 to 9999, as only
// a broken clock or a damaged line would have it.
void OfferTime(std::optional<absl::Time> time, Reception& reception);

// Unix time in seconds, with or without a fraction, or in milli-, micro- or nanoseconds.
std::optional<absl::Time> ParseUnixTime(std::string_view text);

// One or several NMEA 4 tag blocks, with their backslashes: \s:rx1,c:1760000000*hh\.
void ReadTagBlocks(std::string_view text, Reception& reception);
// The tag block for a receiver, whose name must have none of \ , * in it, and a time.
std::string FormatTagBlock(std::string_view receiver, absl::Time heard);

// Fields behind a sentence's checksum: ",d-106,rstation,1264100667".
void ReadTrailingFields(std::string_view text, Reception& reception);

// A $PGHP sentence, which comes before the message that it describes.
void ReadGatehouseSentence(std::string_view text, Reception& reception);

// A logger's time at the start of `text`, in brackets or not: ISO 8601 (UTC unless it has an
// offset) or Unix time. Returns how many bytes it takes up with its separator, or 0.
size_t ReadLeadingTime(std::string_view text, Reception& reception);

// A line of AIS-catcher's JSON. Returns its sentences joined by spaces, or nothing if the line is
// not a JSON object with an "nmea" member.
std::optional<std::string> ReadJsonLine(std::string_view text, Reception& reception);

}  // namespace beaconwatch
