package acl

// Codes that the bit-efficient message (SC00069) and envelope (SC00088) share.
const (
	bitsPlain          = 0xFA
	bitsTable          = 0xFB
	bitsFixedTable     = 0xFC
	bitsExtensionLayer = 0xFD
	bitsBaseLayer      = 0xFE

	bitsEnd       = 0x01
	bitsAgent     = 0x02
	bitsAddresses = 0x02
	bitsResolvers = 0x03

	bitsWord        = 0x10
	bitsWordIndex   = 0x11
	bitsNumber      = 0x12
	bitsHexNumber   = 0x13
	bitsString      = 0x14
	bitsStringIndex = 0x15
	bitsBytes8      = 0x16
	bitsBytes16     = 0x17
	bitsBytesIndex  = 0x18
	bitsBytes32     = 0x19

	bitsDate           = 0x20
	bitsDateDesignator = 0x04
)

// nibbleText gives each nibble's character. 0 pads, and B is unused.
const nibbleText = "?0123456789?+E-."

const (
	byteBits   = 8
	nibbleBits = 4
	lowNibble  = 0x0F
	highNibble = 0xF0
	// A date is 17 digits in so many bytes. The first dayBytes hold the year, the month and the day.
	dateBytes = 9
	dayBytes  = 4
)
