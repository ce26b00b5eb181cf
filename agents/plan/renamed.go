package plan

// Former names.
type (
	Receipt    = FeedbackResult
	Event      = FeedbackEvent
	Projection = StockProjection
	Movement   = StockMovement
)

// ErrTooLong is the former name of ErrLoadTooLarge.
var ErrTooLong = ErrLoadTooLarge
