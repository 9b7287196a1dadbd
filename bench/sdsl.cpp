// sdsl-lite's FM-index behind a C ABI. Each call runs all patterns, so that it pays for no trips through FFI.

#include <sdsl/suffix_arrays.hpp>

using Index = sdsl::csa_wt<sdsl::wt_huff<>, 32, 64>;

extern "C" {

Index* build(const char* text, size_t length) {
  auto index = new Index;
  sdsl::construct_im(*index, std::string(text, length), 1);
  return index;
}

double size(const Index* index) { return sdsl::size_in_bytes(*index); }

// The patterns lie back to back. Returns the sum of their counts, or of their positions.
double search(const Index* index, const unsigned char* patterns, size_t count, size_t length, bool locates) {
  double sum = 0;
  for (auto pattern = patterns; pattern < patterns + count * length; pattern += length) {
    if (!locates) sum += sdsl::count(*index, pattern, pattern + length);
    else for (auto position : sdsl::locate(*index, pattern, pattern + length)) sum += position;
  }
  return sum;
}
}
