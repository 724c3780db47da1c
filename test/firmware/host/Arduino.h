// As much of Arduino as config.h needs: the names of the pins.
#pragma once

#include <cstddef>
#include <cstdint>

enum : uint8_t { D5, D6, D9, D10, A0 };
