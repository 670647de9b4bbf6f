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

// One or several NMEA 4 tag blocks, with their backslashes: \s:rx1,c:1760000000*hh\. Tags with
// the names of location::NumberNames are a measurement, made at that time.
void ReadTagBlocks(std::string_view text, Reception& reception);
// The tag block for a receiver, whose name must have none of \ , * in it, and a time.
std::string FormatTagBlock(std::string_view receiver, absl::Time heard);
// The same with a measurement, and its time to the nanosecond.
std::string FormatTagBlock(std::string_view receiver, const location::Measurement& measurement);

// What follows a sentence's checksum: fields such as ",d-106,rstation,1264100667", or any text with
// a time in it.
void ReadTrailingFields(std::string_view text, Reception& reception);

// A $PGHP sentence, which comes before the message that it describes.
void ReadGatehouseSentence(std::string_view text, Reception& reception);

// A logger's time at the start of `text`, in brackets or not: ISO 8601 (UTC unless it has an
// offset) or Unix time. Returns how many bytes it takes up with its separator, or 0.
size_t ReadLeadingTime(std::string_view text, Reception& reception);

// A line of JSON, such as AIS-catcher's. Returns the sentences in its "nmea" member joined by
// spaces, or else the member that holds a message, or else "". Nothing if it is not a JSON object.
std::optional<std::string> ReadJsonLine(std::string_view text, Reception& reception);

}  // namespace beaconwatch
