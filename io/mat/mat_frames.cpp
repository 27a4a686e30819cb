#include "io/mat/mat_frames.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "io/stream/compression.hpp"
#include "text/text.hpp"

namespace hdsdp::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t header_bytes = 128;
constexpr std::size_t version_at = 124;
constexpr std::uint32_t matrix_frame = 14;
constexpr std::uint32_t compressed_frame = 15;
constexpr std::size_t piece_bytes = std::size_t{1} << 14;

std::uint32_t word(std::span<const char> bytes, bool big_endian) {
  std::uint32_t value = 0;
  for (int k = 0; k < 4; ++k) value = value << 8 | static_cast<unsigned char>(bytes[big_endian ? k : 3 - k]);
  return value;
}

}  // namespace

MatVersion mat_version(std::string_view head) {
  if (head.size() < header_bytes) return MatVersion::none;
  const std::string_view mark = head.substr(version_at, 4);
  if (mark == "\0\1IM"sv || mark == "\1\0MI"sv) return MatVersion::v5;
  return mark == "\0\2IM"sv || mark == "\2\0MI"sv ? MatVersion::v7_3 : MatVersion::none;
}

Index check_mat_frames(Input file) {
  std::array<char, header_bytes> header{};
  if (file.read(header) != header.size()) refuse("the file is cut short in its header");
  const bool big_endian = header.back() == 'I';
  std::vector<char> piece(piece_bytes);
  for (Index variables = 0;; ++variables) {
    std::array<char, 8> tag{};
    const std::size_t found = file.read(tag);
    if (found == 0) return variables;
    const auto cut_short = [&] { refuse("the file is cut short in variable number {}", variables + 1); };
    if (found < tag.size()) cut_short();
    const std::uint32_t type = word(tag, big_endian);
    if (type != matrix_frame && type != compressed_frame)
      refuse("variable number {} is damaged", variables + 1);
    std::size_t left = word(std::span(tag).last(4), big_endian);
    Input frame([&](std::span<char> buffer) {
      const std::size_t wanted = std::min(left, buffer.size());
      if (file.read(buffer.first(wanted)) != wanted) cut_short();
      left -= wanted;
      return wanted;
    });
    Input content =
        decompressed(std::move(frame), type == compressed_frame ? Compression::zlib : Compression::none);
    while (content.read(piece) > 0) continue;
  }
}

}  // namespace hdsdp::io
