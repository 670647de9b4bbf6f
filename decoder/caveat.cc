#include "decoder/caveat.h"

namespace beaconwatch {

std::string_view SentenceFor(Caveat caveat) {
  switch (caveat) {
    case Caveat::kUnconfirmedRepair:
      return "The repair took the code's full power, as noise can too: identity and position are "
             "unconfirmed until another burst agrees.";
    case Caveat::kUnchecked:
      return "The message came without its BCH bits, so it could not be checked for errors.";
    case Caveat::kUnreadableSync:
      return "The frame sync is neither the normal nor the self-test pattern, so this is not "
             "taken for a self-test.";
    case Caveat::kMixedSigns:
      return "The message has signs of distress together with signs of a test or cancellation, "
             "so it is taken for a distress.";
    case Caveat::kUnknownDeviceState:
      return "The device says neither that it is active nor that it is testing, so it is taken "
             "to be active.";
    case Caveat::kUnallocatedCountry:
      return "The country code is not allocated to any country: the beacon may be miscoded.";
    case Caveat::kSpareProtocol:
      return "The beacon uses a coding that the standard leaves spare; it is decoded as far as "
             "it goes.";
    case Caveat::kIrregularCoding:
      return "A field holds a value that the standard does not allow: the beacon may be miscoded.";
    case Caveat::kUnprotectedBits:
      return "Bits 107-112 (emergency code, activation or homing) are unprotected and may be "
             "wrong.";
    case Caveat::kSecondFieldUnusable:
      return "The second protected field is missing or cannot be trusted, so it gives no fine "
             "position.";
    case Caveat::kOldLongMessage:
      return "The unverified position is read in the 1992 long format, which has only one parity "
             "bit.";
    case Caveat::kPositionOutOfRange:
      return "The position field is out of range and is not used.";
    case Caveat::kLostFix:
      return "The transmitter has lost its fix: the position is the last that it knew.";
    case Caveat::kPositionInHexId:
      return "The Hex ID was given with position bits in it; it is shown in its default form.";
    case Caveat::kIncomplete:
      return "Part of the message never arrived: it is read as far as it goes.";
    case Caveat::kDamagedTags:
      return "The tag block is damaged, so its receiver and time are not used.";
    case Caveat::kUnreadableTime:
      return "The message came with something that looks like a time but cannot be read, and is "
             "not used. Write times as ISO 8601 or Unix time.";
    case Caveat::kWrongIdChecksum:
      return "The five-character checksum does not match the Hex ID: one of them is mistyped.";
  }
  return "";
}

}  // namespace beaconwatch
