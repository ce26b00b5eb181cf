package model

// ReadSiteChanged is the former name of ReadSiteWithChanges.
var ReadSiteChanged = ReadSiteWithChanges
