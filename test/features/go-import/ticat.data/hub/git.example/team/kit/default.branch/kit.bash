echo kit
