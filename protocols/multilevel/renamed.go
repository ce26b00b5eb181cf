package multilevel

// Share is the former name of PartnerRecord.
type Share = PartnerRecord

// Shares is the former name of PartnerRecords.
func (p *Party[T, B]) Shares(ids ...string) ([]PartnerRecord, error) { return p.PartnerRecords(ids...) }

// Recall is the former name of Unarchive.
func (p *Party[T, B]) Recall(id string) error { return p.Unarchive(id) }
