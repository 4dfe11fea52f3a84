// Package double controls the test double of libcuda, whose source is in src and which build.sh compiles. It is
// empty without the build tag cuda.
package double
