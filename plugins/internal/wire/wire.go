// Package wire is the plugin protocol: the code generated from field.proto, the handshake and the packing of numbers.
package wire

//go:generate protoc -I ../.. --go_out=. --go_opt=paths=source_relative --go-grpc_out=. --go-grpc_opt=paths=source_relative field.proto

import (
	"context"
	"encoding/binary"
	"math"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// Version is the version of the protocol.
const Version = 1

// Handshake is what host and plugin must agree on before they connect.
var Handshake = plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "PDE_PLUGIN", MagicCookieValue: "field"}

// Window is the size of gRPC's flow-control windows, which holds several batches.
const Window = 1 << 24

// Service is the name under which go-plugin knows the one service.
const Service = "field"

// Plugins returns the set that go-plugin serves or dispenses. The host passes nil.
func Plugins(server FieldServer) plugin.PluginSet {
	return plugin.PluginSet{Service: &binding{server: server}}
}

type binding struct {
	plugin.NetRPCUnsupportedPlugin
	server FieldServer
}

func (b *binding) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	RegisterFieldServer(s, b.server)
	return nil
}

func (*binding) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return NewFieldClient(conn), nil
}

// Pack appends numbers as little-endian doubles.
func Pack(to []byte, numbers []float64) []byte {
	for _, x := range numbers {
		to = binary.LittleEndian.AppendUint64(to, math.Float64bits(x))
	}
	return to
}

// Unpack fills numbers from little-endian doubles.
func Unpack(numbers []float64, from []byte) {
	for i := range numbers {
		numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(from[8*i:]))
	}
}
