// Small parsers. They are constexpr, so that a slip in config.h fails the build.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

namespace ips {

// The value of a hexadecimal digit, or -1.
constexpr int hex_digit(char letter) {
  if (letter >= '0' && letter <= '9') return letter - '0';
  if (letter >= 'a' && letter <= 'f') return letter - 'a' + 10;
  if (letter >= 'A' && letter <= 'F') return letter - 'A' + 10;
  return -1;
}

// The value of a whole number up to `most`, or -1.
constexpr int decimal(std::string_view text, int most) {
  int value = 0;
  for (const char letter : text) {
    value = value * 10 + (letter - '0');
    if (letter < '0' || letter > '9' || value > most) return -1;
  }
  return text.empty() ? -1 : value;
}

// Removes the text up to the separator, and that too. Returns the former.
constexpr std::string_view take_until(std::string_view& text, char separator) {
  size_t length = 0;
  while (length < text.size() && text[length] != separator) ++length;
  const std::string_view taken = text.substr(0, length);
  text.remove_prefix(std::min(length + 1, text.size()));
  return taken;
}

}  // namespace ips
