#include "numsim/numsim.h"

int main(int argc, char** argv) { return numsim::Main(argc, argv); }
