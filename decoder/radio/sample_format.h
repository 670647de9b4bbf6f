// How samples are written as bytes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace beaconwatch::radio {

// Of one number: a sample of audio, or half of a complex one.
struct SampleFormat {
  enum class Kind { kUnsigned, kSigned, kFloat, kMuLaw, kALaw };
  Kind kind = Kind::kSigned;
  int bytes = 2;
  bool big_endian = false;

  // Fills `values` from as many numbers, with full scale at 1. What is not finite becomes zero.
  void Read(const char* data, std::span<float> values) const;
  // Appends linear numbers, clipped to full scale unless they are floats.
  void Write(std::span<const float> values, std::string& data) const;
};

struct NamedFormat {
  SampleFormat format;
  bool complex = false;
};
// SigMF's names, such as cu8, ci16_le and rf32_be, and the usual short ones: cs16, cf32, s16.
std::optional<NamedFormat> ParseFormatName(std::string_view name);
std::string SigmfName(const NamedFormat& named);

}  // namespace beaconwatch::radio
